"""The entry point for gunicorn."""

import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

from ictalab.startup import loading

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")
with loading():
    application = get_wsgi_application()
    reverse("home")  # Imports every view now, so that the first visitor does not wait for that.
