import hashlib
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.live import delay_script
from tests.support.studies import (
    choose_files,
    create_study,
    planted_words_in,
    upload,
    write_events,
    write_identified_patient,
    write_recording,
)


@pytest.fixture
def three_chunks(inbox):
    """A recording of 9 MB: a minute's records, repeated, under a record count of -1."""
    path = write_recording(inbox / "p1_long.edf", seconds=60)
    content = path.read_bytes()
    header, records = content[:1536], content[1536:]
    path.write_bytes(
        header[:236] + b"-1      " + header[244:] + records * (9_000_000 // len(records))
    )
    return path


def test_an_upload_survives_a_dropped_connection_and_a_reload(page, three_chunks):
    study_url = create_study(page, "Interrupted")
    arrived, cut = [], {1, 2}

    def network(route):
        number = int(re.search(r"chunks/(\d+)", route.request.url)[1])
        if number in cut:
            route.abort("connectionreset")
        else:
            route.continue_()

    def note(response):
        if response.ok and (chunk := re.search(r"chunks/(\d+)", response.url)):
            arrived.append(int(chunk[1]))

    page.route("**/chunks/*", network)
    page.on("response", note)
    page.on("dialog", lambda dialog: dialog.accept())
    with page.expect_response("**/chunks/0?*"):
        choose_files(page, [three_chunks])
    expect(page.get_by_text("The connection is lost")).to_be_visible()
    with page.expect_response("**/chunks/1?*"):
        cut.remove(1)

    page.goto(study_url)
    cut.clear()
    delay_script(page, "upload.js")
    page.get_by_role("link", name="Resume").click()
    expect(page.get_by_text("This upload is unfinished")).to_be_visible()
    expect(page.get_by_role("main")).to_contain_text("8.0 MB of 8.")
    choose_files(page, [three_chunks])
    page.get_by_role("button", name="Add to study").click()
    page.get_by_role("link", name="p1_long.edf").click()

    assert arrived == [0, 1, 2]
    checksum = hashlib.sha256(three_chunks.read_bytes()).hexdigest()
    expect(page.locator(".checksum")).to_have_text(checksum)


def test_a_named_patient_is_uploaded_labelled_and_downloaded_without_the_name(live, page, inbox):
    home = write_identified_patient(inbox)
    (home / "letter.edf").write_text("Dear colleague,\n" * 40)
    study_url = create_study(page, "Ward")
    seen = []
    page.on("request", lambda request: seen.append(request.url))

    page.goto(f"{study_url}upload/")
    choose_files(page, inbox)
    expect(page.get_by_role("row", name="X_01.edf")).to_contain_text("0:00:04–0:00:09")
    expect(page.get_by_text("This is not an EDF or BDF recording")).to_be_visible()
    seen.append(page.content())
    page.get_by_label("Code of patient P001").fill("W7")
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Added 2 recordings; 1 could not")).to_be_visible()
    row = page.get_by_role("row", name="X_01.edf").get_by_role("cell")
    cells = ["X_01.edf", "W7", "4", "128 Hz", "20 s", "0:00:04–0:00:09", "Fine", "View"]
    expect(row).to_contain_text(cells)
    seen.append(page.content())

    page.get_by_role("link", name="Review annotations").click()
    page.wait_for_load_state()  # Unlike a person, select_option does not wait for the page to show.
    page.get_by_label("Meaning of Anfall Ende").select_option("Not a seizure")
    expect(page.get_by_text("has no duration and no end mark")).to_be_visible()
    page.get_by_label("Meaning of Anfall Ende").select_option("A seizure's end")
    expect(page.get_by_role("row", name="W7/X-night.edf")).to_contain_text("0:00:05–0:00:11")
    seen.append(page.content())
    expect(page.get_by_text("Has a flagged row")).to_be_visible()
    page.get_by_label("Meaning of Mrs X awake").select_option("Not a seizure")
    expect(page.get_by_role("checkbox", name="W7/X-night.edf")).to_be_checked()
    page.get_by_role("button", name="Save labels").click()
    page.get_by_role("link", name="X-night.edf").click()
    expect(page.get_by_role("row", name="EDF+ annotations")).to_contain_text("Administrator")
    seen.append(page.content())

    page.locator("summary", has_text="Download").click()
    with page.expect_download() as started:
        page.get_by_role("link", name="Recording, de-identified").click()
    download = Path(started.value.path()).read_bytes()
    assert b"Anfall Beginn" in download
    keys = " ".join(map(str, live.data_dir.rglob("*")))
    assert "/recordings/" in keys
    seen += [download, started.value.suggested_filename, live.logs, keys]
    assert [words for text in seen if (words := planted_words_in(text))] == []


def test_loose_files_of_two_patients_are_added_and_the_study_deleted_with_its_objects(
    live, page, inbox
):
    for seed, name in enumerate(["pat01_a.edf", "pat02_a.edf"]):
        write_events(write_recording(inbox / name, seed=10 + seed), (2, 3 + seed))
    study_url = create_study(page, "Brief")
    upload(page, study_url, sorted(inbox.iterdir()))
    page.get_by_role("link", name="Patients").click()
    patients = page.get_by_role("table").get_by_role("link", name="pat0")
    expect(patients).to_contain_text(["pat01", "pat02"])

    objects = f"studies/{study_url.split('/')[-2]}/**/signal"
    assert len(list(live.data_dir.rglob(objects))) == 2
    page.get_by_role("link", name="Settings").click()
    page.get_by_label("Type the study's name").fill("Brief")
    page.get_by_role("button", name="Delete study").click()
    expect(page.get_by_text("“Brief” is deleted")).to_be_visible()
    assert not list(live.data_dir.rglob(objects))
