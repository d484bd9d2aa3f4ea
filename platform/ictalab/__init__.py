"""The Ictalab web platform: a Django project, its Celery workers and the command line."""
