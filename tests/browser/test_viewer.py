import re
import shutil
from itertools import groupby
from types import SimpleNamespace

import mne
import numpy as np
import pytest
from playwright.sync_api import expect

from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.synthetic import synthetic_eeg
from tests.support import review
from tests.support.edf import recorded, tal
from tests.support.live import sign_in
from tests.support.s3 import wait_for
from tests.support.studies import write_events, write_recording

GUTTER, PIXELS_PER_MM = 84, 96 / 25.4
LOAD = """
from pathlib import Path
from ictalab.accounts.models import Team
from ictalab.studies.access import ready_recordings
from tests.support.review import screen
from tests.support.studies import study_from

study = study_from(Path({folder!r}), Team.objects.get(name="Neurology"), "Viewer")
named = {{one.name: one for one in ready_recordings(study)}}
screen(named["first.edf"], (12, 20, 0.9), (40, 45, 0.6), warnings=["Unlike its training data."])
screen(named["second.edf"], (30, 36, 0.8))
print(study.get_absolute_url(), *(f"{{name}} {{one.pk}}" for name, one in named.items()))
"""
INK = """canvas => {
  const { width, height } = canvas;
  const { data } = canvas.getContext("2d").getImageData(0, 0, width, height);
  return Array.from({ length: width }, (_, x) => {
    const rows = [...Array(height).keys()].filter((y) => data[4 * (y * width + x) + 3] > 40);
    return rows.length ? [rows[0], rows.at(-1) + 1] : [NaN, NaN];
  });
}"""


@pytest.fixture(scope="module")
def ward(live, tmp_path_factory):
    folder = tmp_path_factory.mktemp("viewer") / "p1"
    for seed, name in enumerate(("first", "second", "marked")):
        path = write_recording(folder / f"{name}.edf", seconds=60, seed=seed)
    write_events(path, (2, 4), seconds=60)
    samples = synthetic_eeg(300, n_channels=2, rate_hz=256, seed=9) / 10
    samples[0, 200 * 256 + 77] = -400
    onsets, notes = [*range(20), *range(50, 330)], [tal(100, "Eyes closed")]
    content = recorded(samples, LONGITUDINAL_BIPOLAR[:2], onsets=onsets, notes=notes)
    (folder / "gapped.edf").write_bytes(content)
    url, *rest = live.manage("shell", "-v0", "-c", LOAD.format(folder=str(folder.parent))).split()
    pages = (f"/recordings/{pk}/" for pk in rest[1::2])
    return SimpleNamespace(url=url, **dict(zip((n[:-4] for n in rest[::2]), pages, strict=True)))


def open_viewer(page, recording, query=""):
    page.goto(f"{recording}viewer/?{query}")
    review.wait_for_traces(page)


def shows(page, start_s):
    expect(page.locator("#stage")).to_have_attribute("data-start", str(start_s))


def marks(page, recording):
    stored = page.request.get(f"/api/v1{recording}review").json()["marks"]
    return [(round(one["start_s"], 1), round(one["end_s"], 1)) for one in stored]


def drag(page, from_s, to_s):
    """On the first page, of 10 s."""
    box = page.locator("#sheet").bounding_box()
    x = np.interp([from_s, to_s], [0, 10], [box["x"] + GUTTER, box["x"] + box["width"]])
    page.mouse.move(x[0], box["y"] + 50)
    page.mouse.down()
    page.mouse.move(x[1], box["y"] + 50, steps=2)
    page.mouse.up()


def ink(page):
    """The top and the bottom of what is drawn in each column of pixels."""
    return np.array(page.locator("#traces").evaluate(INK), dtype=float)


def test_a_real_seizure_is_drawn_as_mne_reads_it_to_the_scale_of_the_bar(
    live, page, real_data, tmp_path
):
    (tmp_path / "chb01").mkdir()
    path = shutil.copy(real_data / "chbmit/chb01/chb01_03_02986-03036.edf", tmp_path / "chb01")
    page.goto(live.import_study(tmp_path, "One seizure"))
    page.get_by_role("link", name="View the EEG").click()
    review.wait_for_traces(page)
    settings = "montage=own&pairs=F4-C4&high_pass_hz=0&low_pass_hz=0&sensitivity=10"
    open_viewer(page, page.url.split("viewer/")[0], f"t=13&start=13&seconds=2&{settings}")
    raw = mne.io.read_raw_edf(path, verbose="error")
    microvolts = raw.get_data("F4-C4", 13 * 256, 15 * 256)[0] * 1e6

    expect(page.locator("#scale-bar")).to_have_attribute("aria-label", "Scale bar of 100 µV")
    column = page.locator("#scale-bar").evaluate(
        "c => [...c.getContext('2d').getImageData(7, 0, 1, c.height).data]"
    )
    bar = max(len(list(run)) for alpha, run in groupby(column[3::4]) if alpha == 255)
    for downwards in (1, -1):  # Negative up is the default.
        drawn = ink(page)[GUTTER:].mean(axis=1)[:-3]
        seconds = (np.arange(len(drawn)) + 0.5) / (len(drawn) + 3) * 2
        expected = np.interp(seconds, np.arange(512) / 256, microvolts)
        assert np.corrcoef(expected, drawn)[0, 1] * downwards > 0.995
        slope = np.polyfit(expected, drawn, 1)[0]
        assert slope * downwards == pytest.approx(PIXELS_PER_MM / 10, rel=0.02)
        assert abs(slope) * 100 == pytest.approx(bar, abs=1.5)
        page.keyboard.press("f")


def test_the_next_page_is_already_there_when_the_key_is_pressed(page, ward):
    with page.expect_request_finished(lambda request: "start_s=110&" in request.url):
        open_viewer(page, ward.gapped, "t=100&start=100")
    before = ink(page)
    page.route("**/traces?*", lambda route: route.abort())
    assert review.turn_page(page)["is_drawn"]
    shows(page, 110)
    assert np.nanmax(abs(ink(page) - before)) > 0

    # With no network the page after that cannot be there, and no old traces stand in for it.
    assert not review.turn_page(page)["is_drawn"]
    expect(page.locator("#page-problem")).to_contain_text("did not answer")
    assert np.isnan(ink(page)[GUTTER:]).all()
    page.unroute("**/traces?*")
    page.get_by_role("button", name="Try again").click()
    shows(page, 120)


def test_keys_pass_gaps_and_find_events_and_a_long_page_keeps_a_spike(page, ward):
    open_viewer(page, ward.gapped, "t=10&start=10")
    page.keyboard.press("ArrowRight")
    shows(page, 50)
    expect(page.locator("#annotations-count")).to_have_text("1")
    review.press(page, "n", "Eyes closed at 0:01:40.")
    expect(page.locator("#cursor-clock")).to_have_value("10:12:52")
    page.get_by_label("Sensitivity", exact=True).select_option("10")
    page.locator("#stage").press("ArrowUp")
    page.wait_for_url(re.compile(r"sensitivity=7&.*t=100&"))
    page.reload()
    shows(page, 97)
    expect(page.get_by_label("Sensitivity", exact=True)).to_have_value("7")
    expect(page.locator("#trends-key")).not_to_have_attribute("hidden", "")

    settings = "montage=own&pairs=FP1-F7&low_pass_hz=0&sensitivity=10"
    open_viewer(page, ward.gapped, f"t=0&seconds=600&{settings}")
    top = ink(page)[GUTTER:, 0]
    seconds = np.arange(len(top)) * 600 / len(top)
    assert np.isnan(top[(seconds > 22) & (seconds < 48)]).all()
    assert seconds[np.nanargmin(top)] == pytest.approx(230.3, abs=1.5)
    height = page.locator("#traces").bounding_box()["height"] / 2 - np.nanmin(top)
    assert height == pytest.approx(400 * PIXELS_PER_MM / 10, rel=0.05)


def test_the_worklist_is_worked_through_with_single_keys(page, ward):
    review.start_reviewing(page, ward.url)
    expect(page.locator("#screening-warnings")).to_have_text("Unlike its training data.")
    review.review_detection(page, "adjust")
    review.correct_onset(page, 10.5)
    assert review.next_detection(page)
    expect(page.get_by_role("heading", name="second.edf")).to_be_visible()
    review.review_detection(page, "reject")
    expect(page.get_by_role("heading", name="first.edf")).to_be_visible()
    review.press(page, "u", "Undone")
    expect(page.get_by_role("heading", name="second.edf")).to_be_visible()
    review.review_detection(page, "accept")
    review.review_detection(page, "reject")
    assert not review.next_detection(page)
    assert (marks(page, ward.first), marks(page, ward.second)) == ([(10.5, 20)], [(30, 36)])

    review.finish_review(page)
    review.finish_reviews(page, ward.url)
    for recording in (ward.first, ward.second):
        assert page.request.get(f"/api/v1{recording[:-1]}").json()["is_labelled"]
    page.goto(f"{ward.first}summary/")
    expect(page.locator("main")).to_contain_text("Reviewed by Administrator")
    expect(page.locator("main")).to_contain_text("15.8%")


def test_marks_are_drawn_moved_and_deleted_and_a_second_window_overwrites_nothing(page, ward):
    other = page.context.new_page()
    open_viewer(other, ward.marked)
    other.route("**/review", lambda route: route.abort())  # So it hears of no change.
    open_viewer(page, ward.marked)
    status = page.locator("#viewer-status")
    drag(page, 6, 6.2)
    expect(status).to_contain_text("too short, so nothing changed")
    drag(page, 6, 8)  # Its question is dismissed.
    expect(status).to_have_text("The finished review is unchanged.")
    assert marks(page, ward.marked) == [(2, 4)]
    for window in (page, other):
        window.on("dialog", lambda question: question.accept())
    drag(page, 6, 8)
    expect(status).to_contain_text("Seizure marked")
    drag(page, 2, 1)
    expect(status).to_contain_text("Seizure moved to 0:00:0")

    drag(other, 4, 5)
    expect(other.locator("#viewer-status")).to_contain_text("Not saved. Administrator has changed")
    assert marks(page, ward.marked) == [(1, 4), (6, 8)]
    review.press(page, "Delete", "deleted")
    assert marks(page, ward.marked) == [(6, 8)]
    review.show_panel(page)
    page.get_by_text("History (4)").click()
    page.get_by_role("button", name="Restore").click()
    expect(page.locator("#marks-count")).to_have_text("2")
    assert marks(page, ward.marked) == [(1, 4), (6, 8)]


def test_a_laptops_window_goes_to_the_traces_which_turn_by_themselves(page, ward):
    page.set_viewport_size({"width": 1366, "height": 650})
    open_viewer(page, ward.gapped, "t=50&start=50&speed=5")
    traces = page.locator("#traces").bounding_box()
    assert traces["width"] * traces["height"] >= 0.75 * 1366 * 650

    page.keyboard.press("k")
    page.keyboard.type("10:16:05\n")
    expect(page.locator("#cursor-time")).to_have_value("0:04:53")
    page.locator("#stage").press(" ")
    expect(page.locator("#viewer-status")).to_contain_text("This is the last page.")

    def has_seen_the_end():
        stretches = page.request.get(f"/api/v1{ward.gapped}seen").json()["stretches"]
        return any(start <= 293 and end == 330 for start, end in stretches)

    wait_for(has_seen_the_end, "the pages to be recorded")


def test_settings_are_saved_and_a_signed_out_viewer_stops_asking(live, new_page, ward):
    page = new_page(base_url=live.url)
    page.clock.install()
    sign_in(page, live)
    open_viewer(page, ward.gapped, "seconds=30")
    for button, seconds in (("Open every recording with", "30"), ("Go back to the standard", "10")):
        page.locator("#filters").click()
        with page.expect_response("**/me/viewer-settings"):
            page.get_by_role("button", name=button).click()
        open_viewer(page, ward.marked)
        expect(page.get_by_label("Page", exact=True)).to_have_value(seconds)

    page.context.clear_cookies()
    page.clock.run_for(30_000)
    expect(page.locator("#signed-out")).to_be_visible()
    page.evaluate("() => { window.asked = 0; window.fetch = () => { window.asked += 1; }; }")
    page.clock.run_for(120_000)
    assert page.evaluate("window.asked") == 0
