import re

from playwright.sync_api import expect

from tests.support.studies import choose_files, create_study, write_recording


def test_a_job_that_ends_elsewhere_is_announced_until_its_log_is_opened(page, tmp_path):
    study_url = create_study(page, "<b>Announced</b>")
    page.goto(f"{study_url}upload/")
    choose_files(page, [write_recording(tmp_path / "p1_01.edf")])
    # However quickly the job ends, this page must not count as having shown it.
    page.route("**/jobs/seen/", lambda route: route.fulfill(status=204))
    page.get_by_role("button", name="Add to study").click()
    page.goto("/studies/")
    page.unroute("**/jobs/seen/")

    page.get_by_role("link", name="Jobs", exact=True).click()
    row = page.get_by_role("row").filter(has_text="Add recordings: <b>Announced</b>")
    expect(row).to_contain_text("New")
    page.get_by_role("link", name=re.compile(r"^\d+\+? jobs? ended")).click()
    with page.expect_response("**/jobs/seen/"):
        row.get_by_role("link", name="Log").click()
    expect(page.locator("#log")).to_contain_text("Reading the recordings, in 1 part")
    page.goto("/jobs/")
    expect(row).to_contain_text("Finished")
    expect(row).not_to_contain_text("New")
