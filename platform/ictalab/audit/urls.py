from django.urls import path

from ictalab.audit import views

app_name = "audit"
urlpatterns = [
    path("teams/<uuid:team_id>/audit/", views.event_list, name="log"),
    path("teams/<uuid:team_id>/audit.csv", views.export, name="export"),
]
