"""A team's leaderboard, tags and notes, and what a sweep draws."""

import csv
import io

import pytest

from ictal.report.measures import MEASURES
from ictalab.experiments import services
from ictalab.experiments.sweep_plots import sweep_plots
from tests.support.experiments import quick
from tests.support.studies import study_from


def change(client, run, **changes):
    return client.patch(f"/api/v1/runs/{run.pk}", changes, content_type="application/json")


def test_a_teams_board_spans_its_studies_and_filters_by_tags_and_notes(
    team, finish, researcher, synthetic_folder, run_jobs
):
    first = finish()
    other = study_from(synthetic_folder, team, "Another study")
    second = services.start_run(user=None, study=other, spec=quick())
    run_jobs()

    def listed(query=""):
        runs = researcher.get(f"/api/v1/teams/{team.pk}/runs?{query}").json()["items"]
        return [run["id"] for run in runs]

    assert change(researcher, first, tags=["Baseline, <b>x</b>"], notes="=For the grant").json()[
        "tags"
    ] == ["<b>x</b>", "baseline"]
    assert change(researcher, first, name="Renamed").json()["notes"] == "=For the grant"
    assert listed() == [str(second.pk), str(first.pk)]
    assert listed("tag=BASELINE") == listed("search=grant") == [str(first.pk)]
    assert listed(f"study={other.pk}") == [str(second.pk)]

    page = researcher.get(f"/teams/{team.pk}/experiments/").text
    assert "Another study" in page
    assert "&lt;b&gt;x&lt;/b&gt;" in page
    assert "<b>x</b>" not in page
    table = researcher.get(f"/teams/{team.pk}/experiments/runs.csv").getvalue().decode("utf-8-sig")
    assert [row["notes"] for row in csv.DictReader(io.StringIO(table))] == ["", "'=For the grant"]
    compared = f"/teams/{team.pk}/experiments/compare/?run={first.pk}&run={second.pk}"
    assert researcher.get(compared).status_code == 200

    for refused in ({}, {"tags": ["x" * 41]}, {"tags": list("abcdefghijklmnopqrstu")}):
        assert change(researcher, first, **refused).status_code == 400
    assert "cannot be shown" in change(researcher, first, notes="a\ab").text
    assert change(researcher, first, tags=[]).json()["tags"] == []


def test_a_sweep_draws_its_figure_against_each_setting(study, researcher, run_jobs):
    grid = {"features.length_s": [2, 8], "features.shift_s": [1, 2]}
    spec = quick(protocol={"kind": "holdout", "holdout": ["synthetic03"]})
    sweep = services.start_sweep(user=None, study=study, spec=spec, grid=grid)
    measure = MEASURES["window.accuracy"]
    assert sweep_plots(sweep, measure) == []
    run_jobs()
    values = {
        (run.spec.features.length_s, run.spec.features.shift_s): measure.read(run.figures).value
        for run in sweep.runs.all()
    }
    assert len(set(values.values())) > 1
    heat, by_length, _ = (plot.figure["data"][0] for plot in sweep_plots(sweep, measure))
    assert heat["z"] == [[values[length, shift] for length in (2, 8)] for shift in (1, 2)]
    assert by_length["x"] == [2, 8]
    assert by_length["y"] == pytest.approx([(values[n, 1] + values[n, 2]) / 2 for n in (2, 8)])
    assert "heatmap" in researcher.get(f"/studies/{study.pk}/experiments/?sweep={sweep.pk}").text
