"""The product's settings, on a data folder of this test process's own."""

import atexit
import gc
import os
import shutil
import tempfile

# At the default of 700, collecting takes a quarter of the imports' time and 5% of the tests'.
gc.set_threshold(20_000)

for name in list(os.environ):
    if name.startswith(("AWS_", "EMAIL_")) or name in ("DATABASE_URL", "CELERY_BROKER_URL"):
        del os.environ[name]
os.environ["AWS_EC2_METADATA_DISABLED"] = "true"
# Playwright keeps an event loop in the main thread, which Django would take for async code.
os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "true"
os.environ["ICTALAB_DATA_DIR"] = tempfile.mkdtemp(prefix="ictalab-test-")
atexit.register(shutil.rmtree, os.environ["ICTALAB_DATA_DIR"], ignore_errors=True)

from ictalab.settings import *  # noqa: E402, F403

SECRET_KEY = os.urandom(32).hex()
PASSWORD_HASHERS = ["django.contrib.auth.hashers.MD5PasswordHasher"]
WHITENOISE_AUTOREFRESH = True
IDLE_MINUTES = 24 * 60  # Noting activity would otherwise add queries to a test that counts them.
