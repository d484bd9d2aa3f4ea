import subprocess

from playwright.sync_api import expect

from tests.support.live import ICTALAB, new_installation
from tests.support.studies import write_events, write_recording


def test_import_into_a_running_installation_prints_a_page_with_the_recordings(live, page, inbox):
    write_events(write_recording(inbox / "p1/a.edf", seed=20), (4, 9))
    page.goto(live.import_study(inbox, "Imported"))
    expect(page.get_by_role("row", name="a.edf")).to_contain_text("4–9 s")


def test_import_without_a_server_refuses_a_bad_folder_and_leaves_no_study(inbox):
    (inbox / "notes.edf").write_text("Dear colleague,\n" * 40)
    with new_installation() as installation:
        done = subprocess.run(
            [ICTALAB, "import", inbox], env=installation.environment, capture_output=True, text=True
        )
        assert (done.returncode, done.stdout) == (2, "")
        assert done.stderr.count("\n") == 1
        assert "notes.edf: This is not an EDF or BDF recording" in done.stderr
        assert installation.manage("shell", "-v0", "-c", "print(Study.objects.count())") == "0\n"
