from django.urls import path

from ictalab.stays import views

app_name = "stays"
urlpatterns = [
    path("patients/<uuid:patient_id>/stay/", views.detail, name="detail"),
    path("patients/<uuid:patient_id>/stay/summary/", views.summary, name="summary"),
]
