from django.urls import path

from ictalab.review import views

RECORDING = "recordings/<uuid:recording_id>"

app_name = "review"
urlpatterns = [
    path(f"{RECORDING}/viewer/", views.viewer, name="viewer"),
    path(f"{RECORDING}/summary/", views.summary, name="summary"),
    path(f"{RECORDING}/page.svg", views.eeg_page, name="eeg-page"),
    path(f"{RECORDING}/history/", views.label_history, name="history"),
    path(f"{RECORDING}/reviewed/", views.complete, name="complete"),
    path("studies/<uuid:study_id>/review/", views.detections, name="worklist"),
]
