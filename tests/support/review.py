"""Made-up detections, and a browser's way of reviewing them."""

import re

import numpy as np

from ictal.events import Alarm


def screen(recording, *found, model="Ward model", number=1, warnings=()):
    """Store a screening whose detections are (start, end, confidence)."""
    from ictalab.detections.screenings import store_screening

    end_s = np.arange(2.0, recording.span_s + 0.5)
    score = np.full(len(end_s), 0.1)
    for start, end, confidence in found:
        score[(end_s >= start) & (end_s <= end)] = confidence
    return store_screening(
        recording=recording,
        alarms=[Alarm(start, end, start + 1, confidence) for start, end, confidence in found],
        end_s=end_s,
        score=score,
        warnings=warnings,
        model_name=model,
        version_number=number,
        threshold=0.5,
    )


def _expect(*arguments):
    from playwright.sync_api import expect

    return expect(*arguments)


def wait_for_traces(page):
    _expect(page.locator("#stage")).to_have_attribute("data-start", re.compile(r"\d"))


def press(page, key, says):
    """Press a key in the viewer, and wait until its status line holds ``says``."""
    wait_for_traces(page)
    page.locator("#viewer-status").evaluate("line => { line.textContent = ''; }")
    page.keyboard.press(key)
    _expect(page.locator("#viewer-status")).to_contain_text(says)


def turn_page(page):
    """Press → and look before the browser can have received anything: ``is_drawn``, ``ms``."""
    return page.evaluate("""async () => {
      const stage = document.getElementById("stage");
      const [before, began] = [Number(stage.dataset.start), performance.now()];
      stage.dispatchEvent(new KeyboardEvent("keydown", { key: "ArrowRight", bubbles: true }));
      for (let n = 0; n < 10; n++) await null; // Lets promises run, but no event.
      return { is_drawn: Number(stage.dataset.start) > before, ms: performance.now() - began };
    }""")


def put_cursor(page, seconds):
    page.locator("#cursor-time").fill(f"{seconds:.3f}")
    page.keyboard.press("Enter")
    wait_for_traces(page)


def start_reviewing(page, study_url):
    """Open the study's most confident detection from its worklist."""
    page.goto(f"{study_url}review/")
    page.get_by_role("link", name="Start reviewing").click()
    wait_for_traces(page)


def review_detection(page, verdict):
    """``accept`` or ``reject`` the selected detection, which leads to the next, perhaps in another
    recording; or ``adjust`` it, which stays with the new seizure selected."""
    keys = {"accept": ("a", "accepted."), "reject": ("r", "rejected."), "adjust": ("d", "Accepted")}
    press(page, *keys[verdict])
    wait_for_traces(page)


def correct_onset(page, seconds):
    """Move the selected seizure's start."""
    put_cursor(page, seconds)
    press(page, "s", "Seizure moved")


def correct_end(page, seconds):
    put_cursor(page, seconds)
    press(page, "e", "Seizure moved")


def next_detection(page):
    """Go on without a verdict. False if no detection waits."""
    press(page, "w", " in this ")
    return "No detection waits" not in page.locator("#viewer-status").inner_text()


def show_panel(page):
    if page.locator("#panel-switch").get_attribute("aria-expanded") != "true":
        page.locator("#panel-switch").click()


def finish_review(page):
    """Mark the open recording as fully reviewed or seizure-free: only then is it trained on."""

    def go_on(dialog):  # It asks if detections still wait.
        dialog.accept()

    show_panel(page)
    page.on("dialog", go_on)
    page.get_by_role("button", name=re.compile("Mark (as fully reviewed|seizure-free)")).click()
    _expect(page.locator("#review-status")).to_have_text(re.compile("Fully reviewed|Seizure-free"))
    page.remove_listener("dialog", go_on)


def finish_reviews(page, study_url):
    """The same, from the worklist, for each recording whose detections all have a verdict."""
    page.goto(f"{study_url}review/")
    buttons = page.get_by_role("button", name="Mark as fully reviewed")
    while buttons.count():
        with page.expect_navigation():
            buttons.first.click()
