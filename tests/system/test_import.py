import re
import subprocess

from playwright.sync_api import expect

from tests.support.live import ICTALAB, new_installation
from tests.support.studies import write_events, write_recording


def test_import_into_a_running_installation_refuses_a_bad_folder_and_leaves_no_study(
    live, page, inbox
):
    (inbox / "notes.edf").write_text("Dear colleague,\n" * 40)
    command = [ICTALAB, "import", inbox, "--study", "Refused", "--team", "Neurology"]
    done = subprocess.run(command, env=live.environment, capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert "notes.edf: This is not an EDF or BDF recording" in done.stderr
    page.goto("/studies/")
    expect(page.get_by_role("heading", name="Studies", exact=True)).to_be_visible()
    expect(page.get_by_role("link", name="Refused")).to_have_count(0)


def test_import_needs_no_running_server(inbox):
    recording = write_recording(inbox / "p1/a.edf")
    write_events(recording, (4, 9))
    with new_installation() as installation:
        printed = installation.command("import", inbox)
        (signal,) = installation.data_dir.rglob("signal")
        assert signal.read_bytes() == recording.read_bytes()
    address = re.fullmatch(r"Added 1 recording to “inbox” .*: (/studies/.{36}/)\n", printed)
    assert address[1] in str(signal)
