from django.urls import path

from ictalab.detections import team_views, views

app_name = "detections"
urlpatterns = [
    path("studies/<uuid:study_id>/detections/", views.overview, name="list"),
    path("studies/<uuid:study_id>/detections/new/", views.new, name="new"),
    path("studies/<uuid:study_id>/detections/check/", views.check, name="check"),
    path("studies/<uuid:study_id>/detections/batches/", views.batch_list, name="batches"),
    path("batches/<uuid:batch_id>/", views.batch_detail, name="batch"),
    path("batches/<uuid:batch_id>/delete/", views.delete_batch, name="delete-batch"),
    path("screenings/<uuid:screening_id>/", views.screening_detail, name="screening"),
    path("screenings/<uuid:screening_id>/discard/", views.discard_screening, name="discard"),
    path("detection-rules/<uuid:rule_id>/delete/", views.delete_rule, name="delete-rule"),
    path("teams/<uuid:team_id>/screening/", team_views.team_settings, name="team"),
    path("alerts/dismiss/", team_views.dismiss_alerts, name="dismiss-alerts"),
]
