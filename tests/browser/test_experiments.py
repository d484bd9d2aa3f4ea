import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from ictal.methods import METHODS
from ictal.synthetic import write_study

FEW_CHANNELS = "FP1-F7, T7-P7"


@pytest.fixture(scope="module")
def board(live, tmp_path_factory):
    """The leaderboard of a study of three synthetic patients."""
    folder = tmp_path_factory.mktemp("experiments")
    write_study(folder, patients=3, recordings=1, duration_s=60)
    return live.import_study(folder, "Experiments") + "experiments/"


def open_form(page, board, method="training-builder"):
    page.goto(board)
    page.get_by_role("link", name="New experiment").click()
    page.get_by_role("radio", name=METHODS[method].title, exact=True).check()
    expect(page.locator("#steps h3")).to_contain_text(METHODS[method].title)
    page.locator("#step-features > summary").click()


def open_quick_form(page, board):
    open_form(page, board)
    page.get_by_label("Channels", exact=True).fill(FEW_CHANNELS)
    page.get_by_label("Bands", exact=True).fill("B40")
    page.get_by_label("Features", exact=True).fill("SM1, SM3")
    page.locator("#step-classifier > summary").click()
    page.get_by_label("Classifier", exact=True).select_option("lda")


def run(page):
    page.get_by_role("button", name="Run experiment").click()
    outcome = page.locator("#headline, .notice.danger[role=alert]:visible").first
    expect(outcome).to_be_visible()
    assert outcome.get_attribute("id") == "headline", outcome.inner_text()


def drawn(page):
    expect(page.locator(".plot[aria-busy=true]")).to_have_count(0)
    expect(page.locator("[data-plot].notice")).to_have_count(0)


def plotted(page, name, expression="data"):
    return page.locator(f"#{name}").evaluate(f"plot => plot.{expression}")


def export(page, name):
    page.locator("summary", has_text="Export").click()
    with page.expect_download() as saved:
        page.get_by_role("link", name=name).click()
    page.keyboard.press("Escape")
    return saved.value


@pytest.mark.parametrize("method", METHODS)
def test_each_method_runs_from_the_browser_and_shows_its_own_views(page, board, method):
    open_form(page, board, method)
    if not page.get_by_label("Channels", exact=True).input_value():
        page.get_by_label("Channels", exact=True).fill(FEW_CHANNELS)
    page.get_by_role("radio", name="Holdout").check()
    page.get_by_label("Hold out synthetic03", exact=True).check()
    run(page)
    expect(page.locator("[data-stat='window.auc'] dd").first).to_have_text(re.compile(r"\d\.\d{3}"))
    expect(page.locator("#patients tbody tr")).to_contain_text(["synthetic03"])
    page.get_by_role("link", name="Method's views").click()
    drawn(page)
    expect(page.locator(".card .js-plotly-plot, .card table, .card pre").first).to_be_visible()


def test_the_slider_moves_the_confusion_matrix_the_events_and_the_timeline(page, board):
    open_quick_form(page, board)
    run(page)
    drawn(page)
    windows = pd.read_csv(export(page, "Predictions (CSV)").path())

    def counts(called):
        return [[(c & (windows.ictal == i)).sum() for c in (called, ~called)] for i in (1, 0)]

    tuned = counts(windows.called)
    assert plotted(page, "confusion", "data[0].customdata") == tuned
    slider, found = page.get_by_role("slider"), page.locator("[data-figure='event.sensitivity']")
    for threshold in ("0.2", "0.9", "0"):
        slider.fill(threshold)
        expected = counts(windows.score >= float(threshold))
        assert plotted(page, "confusion", "data[0].customdata") == expected
        assert plotted(page, "roc", "data.at(-1).y") == [expected[0][0] / sum(expected[0])]
    expect(found).to_have_text("100.0%")
    expect(page.locator("[data-basis]")).to_have_text("0 in 0.05 h 95%: 0.0 to 1,770.7")
    assert plotted(page, "trade-off", "data.at(-1).error_x.array") == [pytest.approx(1770.7, 1e-4)]
    expect(page.locator("#threshold-warning")).to_be_visible()
    drawn(page)
    errors = {each["name"]: len(each["x"]) for each in plotted(page, "timeline")}
    assert errors["False positive"] == (~windows.ictal[windows.patient == "synthetic01"]).sum()
    slider.press("End")
    assert windows.score.max() < 1
    expect(found).to_have_text("0.0%")
    expect(page.locator("#threshold-reasons")).to_contain_text("Every seizure was missed")
    page.get_by_role("button", name="Back to tuned").click()
    assert plotted(page, "confusion", "data[0].customdata") == tuned

    with page.expect_download() as saved:
        page.get_by_role("button", name="Save “ROC” as SVG").click()
    assert "False positive rate" in saved.value.path().read_text()
    drawn(page)
    page.locator("#timeline").hover()
    box = page.locator("#timeline").bounding_box()
    with page.expect_response(re.compile("timeline.*start_s=")):
        page.mouse.down()
        page.mouse.move(box["x"] + 300, box["y"] + box["height"] / 2, steps=3)
        page.mouse.up()
    page.set_viewport_size({"width": 390, "height": 800})
    page.wait_for_function(
        "() => [...document.querySelectorAll('.plot .main-svg')].every(s => s.clientWidth < 390)"
    )
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    assert page.locator("#timeline").bounding_box()["height"] > 200

    page.get_by_role("button", name="Repeat").click()
    expect(page.locator("#repeat")).to_contain_text("every prediction is the same")


def test_a_sweep_fills_the_leaderboard_and_its_runs_compare(page, board):
    open_quick_form(page, board)
    page.locator("#step-sweep > summary").click()
    page.get_by_label("Setting 1").select_option(label="Window length L (s)")
    page.get_by_label("Values 1").fill("2, 0")
    expect(page.locator("#check")).to_contain_text("must be more than 0")
    page.get_by_label("Values 1").fill("2, 8")
    expect(page.locator("#check")).to_contain_text("Runs2")
    page.get_by_role("button", name="Run experiment").click()
    boxes = page.get_by_role("checkbox", name="Compare #")
    expect(boxes).to_have_count(2)
    page.get_by_role("link", name="AUC").click()
    expect(page.locator("[aria-sort]")).to_contain_text("AUC")
    areas = page.locator("tbody tr td:nth-child(5)").all_inner_texts()
    assert areas == sorted(areas, reverse=True)

    for box in boxes.all():
        box.check()
    page.get_by_role("button", name="Compare 2").click()
    expect(page.locator("#settings tbody tr")).to_contain_text(["Window length L"])
    drawn(page)
    assert len(plotted(page, "roc")) == 2
    expect(page.locator("#figures tbody tr").first).to_contain_text(areas[1])
    expect(page.locator("#unequal")).to_have_count(0)
    patients, mean = plotted(page, "paired")
    assert patients["text"] == ["synthetic01", "synthetic02", "synthetic03"]
    assert mean["x"] == [pytest.approx(sum(patients["x"]) / 3)]


def test_the_report_opens_without_a_network_and_prints(page, board, new_page, tmp_path):
    open_quick_form(page, board)
    page.get_by_role("radio", name="As published").check()
    page.get_by_text("Folds, a model per patient").click()
    page.get_by_label("Split", exact=True).select_option("shuffled-windows")
    expect(page.locator("#check")).to_contain_text("Optimistic")
    run(page)
    auc = page.locator("[data-stat='window.auc'] dd").first.inner_text()
    export(page, "Report (HTML)").save_as(tmp_path / "report.html")

    report, requests = new_page(offline=True), []
    report.on("request", lambda request: requests.append(request.url))
    report.goto((tmp_path / "report.html").as_uri())
    drawn(report)
    assert [url for url in requests if not url.startswith("data:")] == [report.url]
    expect(report.locator("#roc .scatterlayer path").first).to_be_attached()
    expect(report.locator("#published tbody tr").first).to_contain_text(auc)
    expect(report.locator("#methods")).to_contain_text("2 channels (FP1-F7, T7-P7)")
    expect(report.locator("#methods")).to_contain_text("These figures are optimistic")
    report.emulate_media(media="print")
    overflowing = "boxes => boxes.filter(box => box.scrollWidth > box.clientWidth + 1).length"
    assert report.locator(".card").evaluate_all(overflowing) == 0
    assert report.pdf(format="A4").startswith(b"%PDF")


def test_going_back_to_the_form_shows_the_steps_of_the_chosen_method(page, board):
    open_form(page, board, "volatility")
    page.get_by_role("link", name="Jobs", exact=True).click()
    page.wait_for_url("**/jobs/")
    page.go_back()
    expect(page.get_by_role("radio", name="Volatility")).to_be_checked()
    expect(page.locator("#steps h3")).to_contain_text("Volatility")
