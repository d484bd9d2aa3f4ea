from django.urls import path

from ictalab.jobs import views

app_name = "jobs"
urlpatterns = [
    path("jobs/", views.job_list, name="list"),
    path("jobs/ended/", views.ended_list, name="ended"),
    path("jobs/news/", views.news, name="news"),
    path("jobs/seen/", views.seen, name="seen"),
    path("jobs/mail/", views.mail, name="mail"),
    path("jobs/<uuid:job_id>/", views.detail, name="detail"),
    path("jobs/<uuid:job_id>/panel/", views.panel, name="panel"),
    path("jobs/<uuid:job_id>/cancel/", views.cancel, name="cancel"),
    path("jobs/<uuid:job_id>/retry/", views.retry, name="retry"),
    path("jobs/<uuid:job_id>/priority/", views.priority, name="priority"),
]
