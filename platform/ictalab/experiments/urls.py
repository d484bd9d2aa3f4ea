from django.urls import path

from ictalab.experiments.views import board, form, run

app_name = "experiments"
urlpatterns = [
    path("studies/<uuid:study_id>/experiments/", board.run_list, name="list"),
    path("studies/<uuid:study_id>/experiments/runs.csv", board.run_list_csv, name="list-csv"),
    path("studies/<uuid:study_id>/experiments/compare/", board.compare, name="compare"),
    path("studies/<uuid:study_id>/experiments/new/", form.new, name="new"),
    path("studies/<uuid:study_id>/experiments/check/", form.check, name="check"),
    path("teams/<uuid:team_id>/experiments/", board.run_list, name="team-list"),
    path("teams/<uuid:team_id>/experiments/runs.csv", board.run_list_csv, name="team-list-csv"),
    path("teams/<uuid:team_id>/experiments/compare/", board.compare, name="team-compare"),
    path("sweeps/<uuid:sweep_id>/stop/", board.stop_sweep, name="stop-sweep"),
    path("sweeps/<uuid:sweep_id>/delete/", board.delete_sweep, name="delete-sweep"),
    path("runs/<uuid:run_id>/", run.detail, name="detail"),
    *(
        path(f"runs/<uuid:run_id>/{section}/", run.detail, {"section": section}, name=section)
        for section in ("errors", "latency", "importance", "method", "record")
    ),
    path("runs/<uuid:run_id>/repeat/", run.repeat, name="repeat"),
    path("runs/<uuid:run_id>/rename/", run.rename, name="rename"),
    path("runs/<uuid:run_id>/delete/", run.delete, name="delete"),
]
