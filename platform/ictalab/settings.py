"""Django's settings. Each external service that the environment names replaces an embedded one."""

import logging
import os
from datetime import timedelta
from importlib.resources import files
from typing import Any
from urllib.parse import urlsplit

from django.contrib.messages import constants as message_levels

from ictal.errors import InputError
from ictalab import environment
from ictalab.datafolder import DataFolder
from ictalab.jobs.config import QueueConfig
from ictalab.web import policy

DATA_FOLDER = DataFolder.from_environment()

SECRET_KEY = os.environ.get("ICTALAB_SECRET_KEY") or DATA_FOLDER.secret_key
DEBUG = False

# Where people reach the installation, without a closing slash. Links in e-mail start with it.
PUBLIC_URL = environment.origin("ICTALAB_PUBLIC_URL", "http://127.0.0.1:8000")
_public_host = urlsplit(PUBLIC_URL).hostname
ALLOWED_HOSTS = [_public_host, "127.0.0.1", "localhost", "[::1]"]
BEHIND_PROXY = False

INSTALLED_APPS = [
    "ictalab_ui",
    "django.contrib.auth",
    "django.contrib.contenttypes",
    "django.contrib.humanize",
    "django.contrib.messages",
    "django.contrib.postgres",
    "django.contrib.sessions",
    "django.contrib.staticfiles",
    "django.forms",
    "axes",
    "django_htmx",
    "django_otp",
    "django_otp.plugins.otp_totp",
    "ninja",
    "ictalab.accounts",
    "ictalab.audit",
    "ictalab.jobs",
    "ictalab.studies",
    "ictalab.uploads",
    "ictalab.fetches",
    "ictalab.featuresets",
    "ictalab.experiments",
    "ictalab.registry",
    "ictalab.detections",
    "ictalab.trends",
    "ictalab.review",
    "ictalab.stays",
    "ictalab.demo",
]

MIDDLEWARE = [
    "django.middleware.security.SecurityMiddleware",
    "csp.middleware.CSPMiddleware",
    "whitenoise.middleware.WhiteNoiseMiddleware",
    "ictalab.operations.requests.Observe",
    "ictalab.web.middleware.KeepOutOfCaches",
    "ictalab.web.apis.OneErrorShape",
    "django.contrib.sessions.middleware.SessionMiddleware",
    "django.middleware.common.CommonMiddleware",
    "django.middleware.csrf.CsrfViewMiddleware",
    "django.contrib.auth.middleware.AuthenticationMiddleware",
    "django_htmx.middleware.HtmxMiddleware",
    "ictalab.web.middleware.SignInRequired",
    "django.contrib.messages.middleware.MessageMiddleware",
    "ictalab.accounts.sessions.EndIdleSessions",
    "django.middleware.clickjacking.XFrameOptionsMiddleware",
    "ictalab.web.middleware.RefuseNul",
    "ictalab.accounts.submissions.TakeFormsOnce",
    "ictalab.audit.middleware.RecordAccess",
    "axes.middleware.AxesMiddleware",
    "ictalab.web.middleware.ExplainBadInput",
]

CONTENT_SECURITY_POLICY = {"DIRECTIVES": policy.DIRECTIVES}
NINJA_PAGINATION_CLASS = "ictalab.web.apis.Paging"

ROOT_URLCONF = "ictalab.urls"
FORM_RENDERER = "ictalab_ui.forms.Renderer"
TEMPLATES = [
    {
        "BACKEND": "django.template.backends.django.DjangoTemplates",
        "APP_DIRS": True,
        "OPTIONS": {
            "builtins": [
                "django.contrib.humanize.templatetags.humanize",
                "django.templatetags.static",
                "ictalab_ui.components",
                "ictalab_ui.times",
            ],
            "context_processors": [
                "django.template.context_processors.request",
                "django.contrib.auth.context_processors.auth",
                "django.contrib.messages.context_processors.messages",
                "ictalab.accounts.context.ways_in",
            ],
        },
    }
]
MESSAGE_TAGS = {message_levels.ERROR: "danger"}
MESSAGE_STORAGE = "django.contrib.messages.storage.session.SessionStorage"

STATIC_URL = "/static/"
STATICFILES_DIRS = [("plotly", str(files("plotly") / "package_data"))]
WHITENOISE_USE_FINDERS = True

_database = environment.database("DATABASE_URL") or {
    "ENGINE": "django.db.backends.postgresql",
    "HOST": str(DATA_FOLDER.postgres_sockets),
    "PORT": 5432,
    "NAME": "ictalab",
    "USER": "postgres",
}
DATABASES = {"default": _database | {"CONN_MAX_AGE": 60, "CONN_HEALTH_CHECKS": True}}
DEFAULT_AUTO_FIELD = "django.db.models.BigAutoField"

BROKER_URL = os.environ.get("CELERY_BROKER_URL") or f"redis+socket://{DATA_FOLDER.broker_socket}"
QUEUE = QueueConfig.from_environment()

_objects: dict[str, Any]
if bucket := os.environ.get("AWS_STORAGE_BUCKET_NAME"):
    _objects = {
        "BACKEND": "ictalab.storage.s3.S3Store",
        "OPTIONS": {
            "bucket_name": bucket,
            "endpoint_url": os.environ.get("AWS_S3_ENDPOINT_URL") or None,
            "region_name": os.environ.get("AWS_S3_REGION_NAME") or None,
        },
    }
else:
    _objects = {
        "BACKEND": "ictalab.storage.folder.FolderStore",
        "OPTIONS": {"location": str(DATA_FOLDER.objects)},
    }
STORAGES = {
    "default": _objects,
    "staticfiles": {"BACKEND": "django.contrib.staticfiles.storage.StaticFilesStorage"},
}

# A form may tick thousands of recordings.
DATA_UPLOAD_MAX_NUMBER_FIELDS = 30_000
DATA_UPLOAD_MAX_MEMORY_SIZE = 16 * 2**20

AUTH_USER_MODEL = "accounts.User"
AUTH_PASSWORD_VALIDATORS = [
    {
        "NAME": "django.contrib.auth.password_validation.MinimumLengthValidator",
        "OPTIONS": {"min_length": 10},
    },
    {"NAME": "django.contrib.auth.password_validation.UserAttributeSimilarityValidator"},
    {"NAME": "django.contrib.auth.password_validation.CommonPasswordValidator"},
]
LOGIN_URL = "accounts:sign-in"
LOGIN_REDIRECT_URL = "home"
LOGOUT_REDIRECT_URL = "accounts:sign-in"
PASSWORD_RESET_TIMEOUT = 3600
IDLE_MINUTES = environment.number("ICTALAB_IDLE_MINUTES", 30)
SESSION_COOKIE_AGE = IDLE_MINUTES * 60 + 24 * 3600
CSRF_COOKIE_HTTPONLY = True

AUTHENTICATION_BACKENDS = [
    "axes.backends.AxesStandaloneBackend",
    "django.contrib.auth.backends.ModelBackend",
]
AXES_FAILURE_LIMIT = 5
AXES_COOLOFF_TIME = timedelta(minutes=15)
AXES_RESET_COOL_OFF_ON_FAILURE_DURING_LOCKOUT = False
AXES_RESET_ON_SUCCESS = True
# A whole hospital may share one network address, so only the account is locked.
AXES_LOCKOUT_PARAMETERS = ["username"]
SILENCED_SYSTEM_CHECKS = ["axes.W006"]
AXES_USERNAME_FORM_FIELD = "username"
AXES_USERNAME_CALLABLE = "ictalab.accounts.lockout.locked_name"
AXES_LOCKOUT_CALLABLE = "ictalab.accounts.lockout.locked_page"
AXES_SENSITIVE_PARAMETERS = ["code", "next", "old_password", "new_password1", "new_password2"]
AXES_DISABLE_ACCESS_LOG = True  # The audit log has the sign-ins.
OTP_TOTP_ISSUER = "Ictalab"
OTP_TOTP_THROTTLE_FACTOR = 0  # Wrong codes count towards the lockout instead.

if OIDC_ISSUER := os.environ.get("ICTALAB_OIDC_ISSUER", ""):
    environment.require("ICTALAB_OIDC_CLIENT_ID", "ICTALAB_OIDC_CLIENT_SECRET")
OIDC_CLIENT_ID = os.environ.get("ICTALAB_OIDC_CLIENT_ID", "")
OIDC_CLIENT_SECRET = os.environ.get("ICTALAB_OIDC_CLIENT_SECRET", "")
OIDC_NAME = os.environ.get("ICTALAB_OIDC_NAME") or "Single sign-on"

EMAIL_HOST = os.environ.get("EMAIL_HOST", "")
EMAIL_ENABLED = bool(EMAIL_HOST)
EMAIL_USE_SSL = environment.flag("EMAIL_USE_SSL")
EMAIL_USE_TLS = environment.flag("EMAIL_USE_TLS")
if EMAIL_USE_SSL and EMAIL_USE_TLS:
    raise InputError("Turn on only one of EMAIL_USE_SSL and EMAIL_USE_TLS.")
EMAIL_PORT = environment.number(
    "EMAIL_PORT", 465 if EMAIL_USE_SSL else 587 if EMAIL_USE_TLS else 25
)
EMAIL_HOST_USER = os.environ.get("EMAIL_HOST_USER", "")
EMAIL_HOST_PASSWORD = os.environ.get("EMAIL_HOST_PASSWORD", "")
EMAIL_TIMEOUT = environment.number("EMAIL_TIMEOUT", 10)
DEFAULT_FROM_EMAIL = os.environ.get("DEFAULT_FROM_EMAIL") or f"Ictalab <ictalab@{_public_host}>"

LANGUAGE_CODE = "en-gb"
TIME_ZONE = environment.time_zone("ICTALAB_TIME_ZONE", "UTC")

# Hospital networks are closed, so nothing is downloaded unless the operator says so.
ALLOW_FETCH = environment.flag("ICTALAB_ALLOW_FETCH")
PHYSIONET_URL = os.environ.get("ICTALAB_PHYSIONET_URL", "")

METRICS_TOKEN = os.environ.get("ICTALAB_METRICS_TOKEN", "")

LOGGING = {
    "version": 1,
    "disable_existing_loggers": False,
    "formatters": {"json": {"()": "ictalab.operations.logs.JsonLines"}},
    "handlers": {"console": {"class": "logging.StreamHandler", "formatter": "json"}},
    "root": {"handlers": ["console"], "level": "WARNING"},
    "loggers": {
        "axes": {"level": "ERROR"},  # It would log what was typed as an address.
        "ictalab": {"level": "INFO"},
        # Without handlers of its own, Django mails no request's contents to anyone.
        "django": {"handlers": [], "level": "WARNING"},
        "django.request": {"level": "ERROR"},
    },
}
logging.captureWarnings(True)
