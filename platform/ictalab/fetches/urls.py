from django.urls import path

from ictalab.fetches import views

app_name = "fetches"
urlpatterns = [
    path("public-databases/", views.databases, name="databases"),
    path("fetches/<uuid:fetch_id>/", views.detail, name="detail"),
]
