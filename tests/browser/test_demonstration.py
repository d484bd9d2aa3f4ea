"""The tutorial's way through the demonstration, and axe-core's verdict on the main pages."""

import re
from importlib.resources import files

import pytest
from playwright.sync_api import expect

from tests.support import review

AXE = (files("axe_playwright_python") / "axe.min.js").read_text(encoding="utf-8")
NARROW, WIDE = {"width": 390, "height": 800}, {"width": 1366, "height": 900}
# The rules whose answer depends on the window's width.
NARROW_RULES = {"runOnly": ["scrollable-region-focusable", "target-size"]}


@pytest.fixture(scope="module")
def study(live, browser):
    """The address of a demonstration whose detections wait for review."""
    with browser.new_context(storage_state=live.signed_in, base_url=live.url) as context:
        page = context.new_page()
        page.goto("/studies/")
        teams = page.request.get("/api/v1/teams").json()["items"]
        (team,) = (team["id"] for team in teams if team["name"] == "Neurology")
        token = {"X-CSRFToken": page.locator("body").get_attribute("data-csrf")}
        made = page.request.post(f"/api/v1/teams/{team}/demonstration", headers=token)
        address = f"/studies/{made.json()['id']}/"
        page.goto(address)
        expect(page.locator("#next-step")).to_contain_text("3 detections wait for a verdict")
    return address


def serious_findings(page, options=None):
    expect(page.locator(":is(.plot, #stage)[aria-busy=true], .htmx-request")).to_have_count(0)
    if not page.evaluate("'axe' in window"):
        page.evaluate(AXE)
    options = {"resultTypes": ["violations"]} | (options or {})
    return [
        f"{page.url}: {finding['id']}: {finding['nodes'][0]['html'][:200]}"
        for finding in page.evaluate("async o => (await axe.run(o)).violations", options)
        if finding["impact"] in ("serious", "critical")
    ]


def test_the_check_notices_a_field_without_a_label(live, new_page):
    page = new_page(base_url=live.url)
    page.goto("/sign-in/")
    assert serious_findings(page) == []
    page.locator("label").first.evaluate("label => label.remove()")
    assert ": label: " in "".join(serious_findings(page))


def test_the_main_pages_have_no_serious_accessibility_finding_and_fit_a_phone(page, study):
    found = []

    def check(address):
        assert page.goto(address).ok, address
        found.extend(serious_findings(page))
        page.set_viewport_size(NARROW)
        page.wait_for_function("() => document.documentElement.scrollWidth <= 390", timeout=20_000)
        found.extend(serious_findings(page, NARROW_RULES))
        page.set_viewport_size(WIDE)

    def link_to(kind):
        hrefs = page.locator("main a").evaluate_all("links => links.map(link => link.pathname)")
        return next(match[0] for href in hrefs if (match := re.match(f"/{kind}/.{{36}}/", href)))

    for address in ("/studies/", "/jobs/", "/account/tokens/"):
        check(address)
    for part in ("upload/", "labels/", "features/new/", "experiments/new/", "detections/new/"):
        check(study + part)
    for listing, kind, parts in (
        (study, "recordings", [""]),
        (f"{study}features/", "features", ["explore/"]),
        (f"{study}experiments/", "runs", ["", "latency/"]),
        (f"{study}detections/", "screenings", [""]),
        (f"{study}review/", "recordings", ["viewer/", "summary/"]),
        ("/models/", "versions", [""]),
        ("/teams/", "teams", ["", "audit/"]),
    ):
        check(listing)
        address = link_to(kind)
        for part in parts:
            check(address + part)
    assert found == []


def test_a_newcomer_is_led_to_the_detections_and_reviews_them(page, study):
    page.goto("/studies/")
    expect(page.locator(f"a[href='{study}review/']")).to_have_text("3 to review")
    page.goto(study)
    page.get_by_role("link", name="Open the worklist").click()
    page.get_by_role("link", name="Start reviewing").click()
    review.wait_for_traces(page)
    for _ in range(3):
        review.review_detection(page, "accept")
    page.get_by_role("link", name="Summary").click()
    expect(page.locator(".stats dd").first).to_have_text("At least 3")
    page.goto(study)
    page.get_by_role("link", name="Finish the review").click()
    page.get_by_role("button", name="Mark as fully reviewed").click()
    expect(page.get_by_text("can be used to train and test")).to_be_visible()
    page.goto(study)
    expect(page.locator("#next-step")).to_be_empty()
