"""Settings for outside services and a TLS proxy: ``DJANGO_SETTINGS_MODULE=ictalab.production``."""

import os

from ictal.errors import InputError
from ictalab import environment
from ictalab.settings import *  # noqa: F403
from ictalab.settings import OIDC_ISSUER, PUBLIC_URL, SECRET_KEY

# Amazon's own S3 can give a machine its credentials; any other service needs keys.
_S3_KEYS = ("AWS_ACCESS_KEY_ID", "AWS_SECRET_ACCESS_KEY")
environment.require(
    "ICTALAB_SECRET_KEY",
    "ICTALAB_PUBLIC_URL",
    "DATABASE_URL",
    "CELERY_BROKER_URL",
    "AWS_STORAGE_BUCKET_NAME",
    *(_S3_KEYS if os.environ.get("AWS_S3_ENDPOINT_URL") else ()),
    *(["EMAIL_HOST_PASSWORD"] if os.environ.get("EMAIL_HOST_USER") else ()),
)
if len(SECRET_KEY) < 50 or len(set(SECRET_KEY)) < 10:
    raise InputError(
        "ICTALAB_SECRET_KEY must be 50 random characters or more; `openssl rand -hex 32` makes one."
    )
for _name, _address in {
    "ICTALAB_PUBLIC_URL": PUBLIC_URL,
    "ICTALAB_OIDC_ISSUER": OIDC_ISSUER,
}.items():
    if _address and not _address.startswith("https://"):
        raise InputError(f"{_name} must start with https:// in production.")

# The proxy must set X-Forwarded-Proto and add to X-Forwarded-For, and be the only way in.
BEHIND_PROXY = True
SECURE_PROXY_SSL_HEADER = ("HTTP_X_FORWARDED_PROTO", "https")
SECURE_SSL_REDIRECT = True
SECURE_SSL_HOST = PUBLIC_URL.removeprefix("https://")
SECURE_REDIRECT_EXEMPT = [r"^(healthz|livez|metrics)$"]  # Probes do not pass the proxy.
SECURE_HSTS_SECONDS = 365 * 24 * 3600
SECURE_HSTS_INCLUDE_SUBDOMAINS = True
SECURE_HSTS_PRELOAD = True

CSRF_TRUSTED_ORIGINS = [PUBLIC_URL]
SESSION_COOKIE_SECURE = CSRF_COOKIE_SECURE = True
# With this prefix, no other site of the hospital's domain can set these cookies.
SESSION_COOKIE_NAME = "__Host-sessionid"
CSRF_COOKIE_NAME = "__Host-csrftoken"
