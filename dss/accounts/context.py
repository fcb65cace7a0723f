from django.conf import settings
from django.http import HttpRequest


def sign_up(request: HttpRequest) -> dict[str, bool]:
    return {"sign_up_is_open": settings.PIVOTLAB_SIGN_UP}
