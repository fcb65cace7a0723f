from django.conf import settings
from django.http import HttpRequest


def site(request: HttpRequest) -> dict[str, bool]:
    return {
        "sign_up_is_open": settings.PIVOTLAB_SIGN_UP,
        "sends_mail": settings.PIVOTLAB_SENDS_MAIL,
    }
