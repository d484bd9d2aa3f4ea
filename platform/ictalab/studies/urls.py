from django.urls import path

from ictalab.studies import views

app_name = "studies"
urlpatterns = [
    path("studies/", views.study_list, name="list"),
    path("studies/<uuid:study_id>/", views.study_detail, name="detail"),
]
