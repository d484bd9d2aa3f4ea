from django.urls import path

from ictalab.featuresets.views import builder, table

app_name = "featuresets"
urlpatterns = [
    path("studies/<uuid:study_id>/features/", builder.feature_set_list, name="list"),
    path("studies/<uuid:study_id>/features/new/", builder.builder, name="new"),
    path("studies/<uuid:study_id>/features/estimate/", builder.estimate, name="estimate"),
    path(
        "studies/<uuid:study_id>/features/saved/<uuid:saved_id>/delete/",
        builder.delete_saved,
        name="delete-saved",
    ),
    path("features/<uuid:feature_set_id>/", table.detail, name="detail"),
    path("features/<uuid:feature_set_id>/explore/", table.explore, name="explore"),
    path(
        "features/<uuid:feature_set_id>/table.<slug:file_format>", table.download, name="download"
    ),
    path("features/<uuid:feature_set_id>/delete/", table.delete, name="delete"),
]
