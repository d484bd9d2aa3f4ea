from django.urls import path

from ictalab.uploads import views

app_name = "uploads"
urlpatterns = [
    path("studies/<uuid:study_id>/upload/", views.new, name="new"),
    path("uploads/<uuid:upload_id>/", views.detail, name="detail"),
    path("uploads/<uuid:upload_id>/discard/", views.discard, name="discard"),
]
