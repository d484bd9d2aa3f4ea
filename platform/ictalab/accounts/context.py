from typing import Any

from django.conf import settings
from django.http import HttpRequest


def ways_in(request: HttpRequest) -> dict[str, Any]:
    """What the installation offers, for every template."""
    return {
        "sends_mail": settings.EMAIL_ENABLED,
        "sign_on_name": settings.OIDC_ISSUER and settings.OIDC_NAME,
        "idle_minutes": settings.IDLE_MINUTES,
    }
