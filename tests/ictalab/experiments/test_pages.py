import csv
import io
from uuid import uuid4

import pandas as pd
import pytest
from django.db import connection
from django.template import Context, Template
from django.test.utils import CaptureQueriesContext
from sklearn.metrics import roc_auc_score

from ictal.report.measures import MEASURES
from ictalab.experiments import services
from ictalab.experiments.models import Run
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Patient, Recording, Seizure
from tests.support.experiments import QUICK, quick

SECTIONS = ("", "errors/", "latency/", "importance/", "method/", "record/")
SHUFFLED = {"kind": "as-published", "split": "shuffled-windows"}


def body(response):
    assert response.status_code == 200
    return b"".join(response.streaming_content)


def test_the_api_runs_an_experiment_whose_figures_follow_from_its_predictions(
    study, researcher, run_jobs
):
    def post(path, content):
        return researcher.post(f"/api/v1/studies/{study.pk}/{path}", content, "application/json")

    assert post("runs/check", {"spec": QUICK}).json()["folds"] == 3
    for wrong in ({"spec": {"features": {"length_s": 0}}}, {"recordings": [str(uuid4())]}):
        assert post("runs", wrong).status_code == 400
    address = f"/api/v1/runs/{post('runs', {'spec': QUICK}).json()['id']}"
    assert researcher.get(f"{address}/summary").status_code == 404
    run_jobs()

    windows = pd.read_parquet(io.BytesIO(body(researcher.get(f"{address}/predictions.parquet"))))
    as_csv = pd.read_csv(io.BytesIO(body(researcher.get(f"{address}/predictions.csv"))))
    pd.testing.assert_frame_equal(windows, as_csv, check_dtype=False)
    summary = researcher.get(f"{address}/summary").json()
    assert summary["window"]["auc"] == roc_auc_score(windows.ictal, windows.score)
    assert summary["window"]["tp"] == (windows.ictal & windows.called).sum()
    at = researcher.get(f"{address}/thresholds").json()["items"][90]
    assert at["window.sensitivity"] == (windows.score[windows.ictal] >= 0.9).mean()
    record = researcher.get(address).json()
    assert record["figures"]["window"] == summary["window"]
    assert post("runs", {"spec": record["spec"]}).json()["data"] == record["data"]


def test_a_leaking_run_is_marked_wherever_its_figures_appear(study, finish, researcher):
    honest, leaking = finish(), finish(quick(protocol=SHUFFLED))
    api = f"/api/v1/runs/{leaking.pk}"
    for section in SECTIONS:
        pages = (
            f"{leaking.pk}/{section}",
            f"{leaking.pk}/{section}?honest=true",
            f"{honest.pk}/{section}",
        )
        marked = ['id="optimistic"' in researcher.get(f"/runs/{page}").text for page in pages]
        assert marked == [True, False, False]
    for plot in researcher.get(f"{api}/plots").json().values():
        assert "Optimistic" in [note["text"] for note in plot["layout"]["annotations"]]
    for path in ("tables/patients.csv", "tables/figures.csv", "predictions.csv"):
        assert pd.read_csv(io.BytesIO(body(researcher.get(f"{api}/{path}")))).optimistic.all()
    assert b"These figures are optimistic" in body(researcher.get(f"{api}/report.html"))
    board = f"/studies/{study.pk}/experiments/"
    assert ">Optimistic<" in researcher.get(board).text
    assert (
        "(optimistic)" in researcher.get(f"{board}compare/?run={honest.pk}&run={leaking.pk}").text
    )
    beside = pd.read_csv(io.BytesIO(body(researcher.get(f"{api}/tables/published.csv"))))
    assert beside.honest[0] == pytest.approx(honest.figures["window"]["auc"])


def test_a_tile_sets_the_warning_about_an_early_alarm_apart_from_the_figure():
    def tile(latency_s):
        context = Context({"text": MEASURES["latency_s.median"].show(latency_s)})
        return Template("{% load experiments %}{% tile_value text %}").render(context)

    assert "<dd>−6.0\xa0s</dd>" in tile(-6)
    assert ("Too early" in tile(-6), "badge" in tile(6)) == (True, False)


def test_the_leaderboard_sorts_filters_and_warns(study, finish, researcher):
    def board(query=""):
        context = researcher.get(f"/studies/{study.pk}/experiments/?{query}").context
        return [run.number for run in context["page"]], " ".join(context["warnings"])

    runs = [finish(), finish(name="Second")]
    assert board() == ([2, 1], "")
    runs += [finish(quick(protocol=SHUFFLED)), finish(recordings=ready_recordings(study)[:4])]
    services.start_run(user=None, study=study, spec=quick())
    for run, auc, latency in zip(runs, (0.7, 0.9, 0.99, None), (10, 9, None, 2), strict=True):
        run.figures["window"] |= {"auc": auc, "undefined": {"auc": "One class."}}
        run.figures["latency_s"] |= {"median": latency, "undefined": {"median": "None."}}
        run.save()
    assert board("sort=window.auc")[0] == [2, 1, 3, 5, 4]
    assert board("sort=-window.auc")[0] == [1, 2, 3, 5, 4]
    assert board("sort=latency_s.median")[0][:3] == [4, 2, 1]
    runs[3].figures["latency_s"]["median"] = -6
    runs[3].save()
    assert board("sort=latency_s.median")[0][:3] == [2, 1, 4]
    assert board("sort=-latency_s.median")[0][:3] == [4, 1, 2]
    for run, rate in zip(runs, (5, 1, None, 3), strict=True):
        run.figures["event"]["pooled"]["false_alarms_per_day"] = rate
        run.save()
    assert board("sort=event.pooled.false_alarms_per_day")[0][:3] == [2, 4, 1]
    assert board("search=sec") == ([2], "")
    assert board("state=active")[0] == [5]
    assert board("method=volatility")[0] == []
    assert board("protocol=as-published")[0] == [3]
    for phrase in ("different sets of recordings", "different protocols", "optimistic"):
        assert phrase in board()[1]
    assert "protocols" not in board("honest=on")[1]
    assert researcher.get(f"/studies/{study.pk}/experiments/?sort=name").status_code == 400


def test_lists_make_a_constant_number_of_queries(study, finish, researcher):
    def queries():
        with CaptureQueriesContext(connection) as made:
            researcher.get(f"/studies/{study.pk}/experiments/")
            researcher.get(f"/api/v1/studies/{study.pk}/runs")
        return len(made)

    def add_runs(swept, repeated):
        services.start_sweep(user=None, study=study, spec=quick(), grid={"seed": [*range(swept)]})
        for _ in range(repeated):
            services.repeat_run(user=None, run=run)

    run = finish()
    add_runs(swept=2, repeated=1)
    few = queries()
    add_runs(swept=55, repeated=20)
    assert queries() == few


def test_a_comparison_gives_differing_settings_and_paired_differences(study, finish, researcher):
    runs = [finish(), finish(quick(features=QUICK["features"] | {"length_s": 9}))]
    address = f"/api/v1/studies/{study.pk}/comparison?figure=latency_s.median"
    answer = researcher.get(f"{address}&run={runs[0].pk}&run={runs[1].pk}").json()
    assert answer["settings"] == {"Features: Window length L (s)": ["5", "9"]}
    first, second = (
        researcher.get(f"/api/v1/runs/{r.pk}/summary").json()["patients"] for r in runs
    )
    differences = answer["paired"][str(runs[1].pk)]["differences"]
    assert differences
    for name, difference in differences.items():
        assert (
            difference == second[name]["latency_s"]["median"] - first[name]["latency_s"]["median"]
        )
    assert researcher.get(f"{address}&run={runs[0].pk}").status_code == 400
    assert researcher.get(f"{address}&run={runs[0].pk}&run={uuid4()}").status_code == 404


def test_markup_and_formulas_in_names_stay_text(study, finish, researcher):
    markup = "=1+1<b>x</b>"
    Patient.objects.filter(code="synthetic01").update(code=markup)
    Recording.objects.filter(patient__code=markup).update(name=markup)
    run, other = finish(name=markup), finish()
    board, api = f"/studies/{study.pk}/experiments/", f"/api/v1/runs/{run.pk}"
    pages = [f"/runs/{run.pk}/{section}" for section in SECTIONS]
    pages += [board, f"{board}new/", f"{board}compare/?run={run.pk}&run={other.pk}", f"{api}/plots"]
    for page in pages:
        answer = researcher.get(page)
        assert answer.status_code == 200
        assert "<b>x" not in answer.text, page
    assert b"<b>x</b>" not in body(researcher.get(f"{api}/report.html"))
    tables = (f"{api}/tables/{name}.csv" for name in ("patients", "seizures", "folds"))
    for path in (*tables, f"{api}/predictions.csv", f"{board}runs.csv"):
        cells = {
            c for row in csv.reader(body(researcher.get(path)).decode().split("\n")) for c in row
        }
        assert f"'{markup}" in cells
        assert markup not in cells


def test_outsiders_get_404_and_readers_change_nothing(study, people, client_of, run_jobs):
    sweep = services.start_sweep(user=None, study=study, spec=quick(), grid={"seed": [1, 2]})
    run_jobs()
    run, other = sweep.runs.all()
    board, api, both = (
        f"/studies/{study.pk}",
        f"/api/v1/runs/{run.pk}",
        f"?run={run.pk}&run={other.pk}",
    )
    files = (
        "summary",
        "thresholds",
        "plots",
        "predictions.csv",
        "tables/view-1.csv",
        "report.html",
    )
    reads = [
        *(f"/runs/{run.pk}/{section}" for section in SECTIONS),
        *(f"{board}/experiments/{page}" for page in ("", "runs.csv", f"compare/{both}")),
        *(f"/api/v1{board}/{path}" for path in ("runs", "sweeps", f"comparison{both}")),
        *(f"{api}/{path}" for path in files),
        f"{api}/timeline?recording={run.snapshot.entries[0]['key']}",
        api,
    ]
    writes = [
        *(("post", f"/sweeps/{sweep.pk}/delete/"), ("delete", f"/api/v1/sweeps/{sweep.pk}")),
        *(("post", f"/runs/{run.pk}/{verb}/") for verb in ("repeat", "rename", "delete")),
        *(("post", f"{board}/experiments/{page}/") for page in ("new", "check")),
        *(("post", f"/api/v1{board}/{path}") for path in ("runs", "runs/check", "sweeps")),
        *(
            ("post", path)
            for path in (f"/sweeps/{sweep.pk}/stop/", f"/api/v1/sweeps/{sweep.pk}/stop")
        ),
        *(("post", f"{api}/repeat"), ("patch", api), ("delete", api)),
    ]
    outsider, reader = client_of(people.outsider), client_of(people.reader)
    for path in reads:
        assert [one.get(path).status_code for one in (outsider, reader)] == [404, 200], path
    content = {"name": "x", "grid": {"seed": [1]}}
    for verb, path in writes:
        answers = (
            getattr(one, verb)(path, content, "application/json") for one in (outsider, reader)
        )
        assert [answer.status_code for answer in answers] == [404, 403], path
    assert Run.objects.count() == 2

    theirs = people.outsider.memberships.get().team.studies.create(name="Theirs")
    borrowed = {"recordings": [entry["key"] for entry in run.snapshot.entries]}
    answer = outsider.post(f"/api/v1/studies/{theirs.pk}/runs", borrowed, "application/json")
    assert "has no recording" in answer.json()["detail"]
    assert outsider.get(f"/studies/{theirs.pk}/experiments/compare/{both}").status_code == 404
    assert outsider.get(f"/studies/{theirs.pk}/experiments/new/?clone={run.pk}").status_code == 404


@pytest.mark.parametrize("protocol", ["leave-recording-out", "chronological", "as-published"])
def test_every_page_opens_under_each_protocol(finish, researcher, protocol):
    run = finish(quick(protocol=protocol))
    for section in SECTIONS:
        assert researcher.get(f"/runs/{run.pk}/{section}").status_code == 200
    report = body(researcher.get(f"/api/v1/runs/{run.pk}/report.html")).decode()
    assert "whom it is tested on" in report
    assert ("own model work on other recordings" in report) == (protocol != "as-published")
    assert ("99.6%" in report) == (protocol == "as-published")


def test_a_test_part_without_seizures_gives_reasons_in_place_of_figures(study, finish, researcher):
    Seizure.objects.filter(recording__patient__code="synthetic03").delete()
    runs = [finish(quick(protocol={"kind": "holdout", "holdout": ["synthetic03"]})) for _ in "ab"]
    board = f"/studies/{study.pk}/experiments/"
    for page in (
        f"/runs/{runs[0].pk}/",
        board,
        f"{board}compare/?run={runs[0].pk}&run={runs[1].pk}",
    ):
        assert "No window lies in a seizure." in researcher.get(page).text
    assert "There are no seizures." in researcher.get(f"/runs/{runs[0].pk}/latency/").text
    assert "too little to go by" in researcher.get(f"/runs/{runs[0].pk}/").text


def test_the_api_refuses_malformed_settings_with_400(study, researcher):
    specs = [
        {"method": 5},
        {"options": 5},
        {"classifier": {"kind": []}},
        {"protocol": None},
        {"features": {"channels": ["FP1-F7\x00"]}},
        {"features": {"shift_s": 1e-9}},
        {"unknown": 1},
    ]
    grids = [{"": [1]}, {"seed": [None]}, {"method": [[]]}, {"classifier": [5]}, {"alarm.": [1]}]
    bodies = [{"spec": spec, "grid": {"seed": [1]}} for spec in specs]
    bodies += [{"grid": grid} for grid in grids] + [{"name": "\x00", "grid": {"seed": [1]}}]
    for content in bodies:
        answer = researcher.post(f"/api/v1/studies/{study.pk}/sweeps", content, "application/json")
        assert answer.status_code == 400, content
    assert not Run.objects.exists()
