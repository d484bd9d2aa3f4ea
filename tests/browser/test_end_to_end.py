"""From real EDF files to a dashboard, through the browser, object storage and a worker."""

import re

import numpy as np
import pandas as pd
import pytest
from playwright.sync_api import expect
from sklearn.metrics import confusion_matrix, roc_auc_score, roc_curve

from ictal.synthetic import write_study
from tests.support.live import delay_script, sign_in
from tests.support.studies import create_study, upload

PATIENTS = ("chb01", "chb02", "chb03")


def marked_seizures(folders):
    """Each recording's (onset, end), straight from its label file."""
    marks = {}
    for path in (path for folder in folders for path in folder.glob("*_events.tsv")):
        for row in pd.read_csv(path, sep="\t").query("eventType == 'sz'").itertuples():
            marks[path.name.replace("_events.tsv", ".edf")] = row.onset, row.onset + row.duration
    return marks


def first_alarm(windows, rule):
    """When the trailing mean of the scores has first been at the threshold for long enough."""
    since = None
    for now in windows.end_s:
        age = now - windows.end_s
        recent = windows.score[(age == 0) | ((age > 0) & (age < rule["smoothing_s"]))]
        since = (now if since is None else since) if recent.mean() >= rule["threshold"] else None
        if since is not None and now - since >= rule["min_duration_s"]:
            return now
    return None


def plotted(page, name):
    expect(page.locator(f"#{name}")).to_have_attribute("aria-busy", "false")
    return page.locator(f"#{name}").evaluate(
        "plot => { const {x, y, customdata} = plot._fullData[0];"
        " return {x: [...x], y: [...y], customdata} }"
    )


def save(page, link):
    with page.expect_download() as download:
        page.get_by_role("link", name=link).click()
    return download.value.path()


def test_the_plots_of_a_run_on_real_eeg_equal_figures_worked_out_from_its_predictions(
    live, new_page, real_data
):
    folders = [real_data / "chbmit" / patient for patient in PATIENTS]
    marks = marked_seizures(folders)
    page = new_page(base_url=live.url)
    sign_in(page, live)
    study = create_study(page, "Three patients of CHB-MIT")
    upload(page, study, sorted(path for folder in folders for path in folder.iterdir()))

    page.goto(f"{study}features/new/")
    expect(page.locator("#estimate")).to_contain_text("810")  # 18 channels, 5 bands, 9 features
    page.get_by_role("button", name="Build features").click()
    page.locator("summary", has_text="Export").click()
    table = pd.read_parquet(save(page, "Table (Parquet)"))
    assert table.shape[1] == 6 + 810
    assert table.recording.nunique() == sum(len(list(f.glob("*.edf"))) for f in folders)

    page.get_by_role("link", name="Train on these features").click()
    expect(page.get_by_role("radio", name="Leave one patient out")).to_be_checked()
    page.get_by_role("button", name="Run experiment").click()
    page.locator("summary", has_text="Export").click()
    windows = pd.read_csv(save(page, "Predictions (CSV)"))
    page.keyboard.press("Escape")

    assert len(windows) == len(table)
    assert sorted(windows.groupby("fold").patient.agg(tuple).map(set), key=min) == [
        {patient} for patient in PATIENTS
    ]
    onset, end = np.array([marks.get(name, (0, 0)) for name in windows.recording]).T
    ictal = np.minimum(windows.end_s, end) - np.maximum(windows.start_s, onset) >= 2.5
    assert list(windows.ictal) == list(ictal)

    roc, auc = plotted(page, "roc"), roc_auc_score(ictal, windows.score)
    corners = np.column_stack(roc_curve(ictal, windows.score, drop_intermediate=False)[:2])
    for point in zip(roc["x"], roc["y"], strict=True):
        assert np.abs(corners - point).max(axis=1).min() < 1e-4
    assert np.trapezoid(roc["y"], roc["x"]) == pytest.approx(auc, abs=1e-4)
    expect(page.locator("[data-stat='window.auc'] dd").first).to_have_text(f"{auc:.3f}")
    assert auc > 0.7

    counts = confusion_matrix(ictal, windows.score >= windows.threshold, labels=[True, False])
    assert plotted(page, "confusion")["customdata"] == counts.tolist()

    run_id = re.search(r"[0-9a-f-]{36}", page.url)[0]
    folds = page.request.get(f"/api/v1/runs/{run_id}/summary").json()["folds"]
    expected = {}
    for name, own in windows.groupby("recording"):
        alarm = first_alarm(own, folds[own.fold.iloc[0]]["rule"])
        if alarm is not None and marks.get(name, (0, 0))[0] >= own.end_s.min():
            expected[name] = alarm - marks[name][0]
    page.get_by_role("link", name="Latency", exact=True).click()
    bars = plotted(page, "latency")
    assert {name: y for (name, _), y in zip(bars["customdata"], bars["y"], strict=True)} == expected
    assert len(expected) >= 10


def test_a_build_shows_its_progress_and_stops_when_told(live, page, tmp_path):
    write_study(tmp_path, patients=1, recordings=1, duration_s=600)
    page.goto(live.import_study(tmp_path, "To be stopped") + "features/new/")
    page.get_by_label("Window shift S").fill("0.1")
    page.get_by_role("button", name="The Training Builder's 26").click()
    page.get_by_role("button", name="The paper's six").click()
    expect(page.locator("#estimate")).to_contain_text("3,672")
    page.get_by_role("button", name="Build features").click()
    expect(page.get_by_role("region", name="Progress")).to_contain_text("Computing features")
    page.get_by_role("button", name="Stop").click()
    expect(page.get_by_text("This job was stopped")).to_be_visible()
    expect(page.locator("summary", has_text="Export")).to_have_count(0)

    # The workers are free again: a small table, queued after all those stretches, gets built.
    delay_script(page, "builder.js")  # "None" must not show before it works.
    page.get_by_role("link", name="Clone").click()
    page.get_by_label("Window shift S").fill("60")
    page.get_by_role("button", name="None").click()
    page.get_by_role("button", name="Build features").click()
    expect(page.locator("#estimate")).to_contain_text("at least one feature")
    page.locator("summary", has_text=re.compile("moments", re.I)).click()
    page.get_by_label(re.compile(r"\bSM1\b")).check()
    page.get_by_role("button", name="Build features").click()
    page.get_by_role("link", name="Explorer").click()
    assert len(plotted(page, "trend")["y"]) == 10
