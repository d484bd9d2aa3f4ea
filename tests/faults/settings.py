"""The product's settings, and the handlers in ``tasks`` beside this file."""

from ictalab.settings import *  # noqa: F403
from ictalab.settings import INSTALLED_APPS

INSTALLED_APPS = [*INSTALLED_APPS, "tests.faults"]
