from django.conf import settings
from django.core.files.uploadhandler import TemporaryFileUploadHandler


class CappedUploadHandler(TemporaryFileUploadHandler):
    """Keeps nothing past the limit. The file still has its true size, by which it is refused."""

    def receive_data_chunk(self, raw_data: bytes, start: int) -> None:
        if start <= settings.PIVOTLAB_MAX_UPLOAD_BYTES:
            super().receive_data_chunk(raw_data, start)
