from django.urls import path

from ictalab.studies.views import studies

app_name = "studies"
urlpatterns = [
    path("studies/", studies.study_list, name="list"),
    path("studies/<uuid:study_id>/", studies.study_detail, name="detail"),
]
