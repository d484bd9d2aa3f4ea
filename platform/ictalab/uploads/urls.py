from django.urls import path

from ictalab.uploads import views

app_name = "uploads"
urlpatterns = [
    path("studies/<uuid:study_id>/upload/", views.new, name="new"),
    path("uploads/<uuid:upload_id>/", views.detail, name="detail"),
    path("patients/<uuid:patient_id>/upload/", views.for_patient, name="for-patient"),
    path("uploads/<uuid:upload_id>/open/", views.open_first, name="open"),
    path("uploads/<uuid:upload_id>/suggestions/<uuid:patient_id>/", views.answer, name="answer"),
    path("uploads/<uuid:upload_id>/discard/", views.discard, name="discard"),
]
