from django.urls import path

from ictalab.registry.views import models, version

app_name = "registry"
urlpatterns = [
    path("models/", models.model_list, name="list"),
    path("models/import/", models.import_model, name="import"),
    path("models/<uuid:model_id>/", models.model_detail, name="model"),
    path("models/<uuid:model_id>/aliases/", models.move_alias, name="move-alias"),
    path("models/<uuid:model_id>/aliases/<slug:name>/back/", models.roll_back, name="roll-back"),
    path(
        "models/<uuid:model_id>/aliases/<slug:name>/remove/",
        models.remove_alias,
        name="remove-alias",
    ),
    path("runs/<uuid:run_id>/register/", models.register, name="register"),
    path("runs/<uuid:run_id>/card/add/", version.add_to_card, name="add-to-card"),
    path("runs/<uuid:run_id>/card/remove/", version.take_off_card, name="take-off-card"),
    path("versions/<uuid:version_id>/", version.detail, name="version"),
    path("versions/<uuid:version_id>/share/", version.share, name="share"),
    path("versions/<uuid:version_id>/delete/", version.delete, name="delete"),
    path("versions/<uuid:version_id>/use/", version.use, name="use"),
    path("versions/<uuid:version_id>/retrain/<uuid:study_id>/", version.retrain, name="retrain"),
    path("versions/<uuid:version_id>/adapt/<uuid:study_id>/", version.adapt, name="adapt"),
]
