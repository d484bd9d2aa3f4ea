from django.urls import path

from ictalab.demo import views

app_name = "demo"
urlpatterns = [path("studies/demonstration/", views.create, name="create")]
