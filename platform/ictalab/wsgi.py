"""The entry point for gunicorn."""

import gc
import os

from django.core.wsgi import get_wsgi_application
from django.urls import reverse

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "ictalab.settings")
application = get_wsgi_application()
reverse("home")  # Imports every view now, so that the first visitor does not wait for that.
gc.freeze()  # That memory then stays shared, and the processes end quickly.
