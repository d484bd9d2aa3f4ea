from django.urls import include, path

from ictalab.api import api
from ictalab.home.views import help_page, home
from ictalab.operations.health import healthz, livez
from ictalab.operations.metrics import metrics

urlpatterns = [
    path("", home, name="home"),
    path("help/", help_page, name="help"),
    path("healthz", healthz, name="healthz"),
    path("livez", livez, name="livez"),
    path("metrics", metrics, name="metrics"),
    path("api/v1/", api.urls),
    path("", include("ictalab.accounts.urls")),
    path("", include("ictalab.audit.urls")),
    path("", include("ictalab.jobs.urls")),
    path("", include("ictalab.studies.urls")),
    path("", include("ictalab.uploads.urls")),
    path("", include("ictalab.fetches.urls")),
    path("", include("ictalab.featuresets.urls")),
    path("", include("ictalab.experiments.urls")),
    path("", include("ictalab.registry.urls")),
    path("", include("ictalab.detections.urls")),
    path("", include("ictalab.review.urls")),
    path("", include("ictalab.stays.urls")),
    path("", include("ictalab.demo.urls")),
]
