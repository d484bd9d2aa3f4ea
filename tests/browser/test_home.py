"""A clinician's way: from a file on the home page to a seizure, a stay and its summary."""

import re
import secrets

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.support import review
from tests.support.live import PASSWORD
from tests.support.studies import write_recording

INVITE = """
from ictalab.accounts.models import Team, User
from ictalab.accounts.services import invite

for number in range(2):
    team = Team.objects.create(name=f"Ward {number}")
    head = User.objects.create_user(f"head-{number}@example.org")
    team.memberships.create(user=head, role="administrator")
    print(invite(user=head, team=team, role="reviewer").path)
"""
REPORT_ACTIONS = """for (const type of ["drop", "pointerdown", "keydown"]) {
  addEventListener(type, () => console.debug(`action ${type}`), true);
}"""
COLOURS = """canvas => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  return new Set(new Uint32Array(data.buffer)).size;
}"""
# Two excerpts of one night, about an hour apart.
FIRST, SECOND = "chbmit/chb03/chb03_01_00352-00414", "chbmit/chb03/chb03_02_00721-00856"


@pytest.fixture(scope="module")
def invitations(live):
    return live.manage("shell", "-v0", "-c", INVITE).split()


@pytest.fixture
def home(live, new_page, invitations):
    """The page that a Reviewer sees on joining a team that has nothing yet."""
    page = new_page(base_url=live.url)
    page.set_viewport_size({"width": 1366, "height": 650})
    page.add_init_script(REPORT_ACTIONS)
    page.goto(invitations.pop())
    page.get_by_label("Your name").fill("Reviewer")
    page.get_by_label("E-mail address").fill(f"{secrets.token_hex(4)}@example.org")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Create account").click()
    expect(page.get_by_role("button", name="Choose files")).to_be_enabled()
    return page


def drop(page, path):
    """As from the desktop. A drop that a script makes up cannot hold a folder."""
    browser = page.context.new_cdp_session(page)
    data = {"items": [], "files": [str(path)], "dragOperationsMask": 1}
    for step in ("dragEnter", "dragOver", "drop"):
        browser.send("Input.dispatchDragEvent", {"type": step, "x": 400, "y": 200, "data": data})


def tab_to(page, name, role="link"):
    target = page.get_by_role(role, name=name, exact=True)
    expect(target).to_be_enabled()
    for _ in range(60):
        if target.evaluate("target => target === document.activeElement"):
            return
        page.keyboard.press("Tab")
    pytest.fail(f"Tab does not reach {name}")


def activate(page, name, role="link"):
    tab_to(page, name, role)
    page.keyboard.press("Enter")


def expect_the_labelled_seizure_on_screen(page, recording):
    """Its label file, which the platform never gets, says where it is."""
    onset_s, duration_s = pd.read_csv(f"{recording}_events.tsv", sep="\t").iloc[0, :2]
    expect(page.locator("#finding")).to_contain_text("1 of ")
    review.wait_for_traces(page)
    middle_s = float(page.locator("#stage").get_attribute("data-start")) + 5
    assert onset_s <= middle_s <= onset_s + duration_s
    expect(page.locator("#traces")).to_be_in_viewport()
    assert page.locator("#traces").evaluate(COLOURS) > 10


def test_a_new_reviewer_drops_a_file_sees_its_seizure_and_prints_the_stay_by_keyboard(
    home, real_data
):
    page, actions = home, []
    page.on("console", lambda said: said.text.startswith("action") and actions.append(said.text))
    expect(page.get_by_role("region", name="What to do").get_by_role("listitem")).to_have_count(3)

    drop(page, real_data / f"{FIRST}.edf")
    expect_the_labelled_seizure_on_screen(page, real_data / FIRST)
    assert actions == ["action drop"]

    review.press(page, "a", "accepted.")
    activate(page, "Stay")
    activate(page, "Add a recording")
    with page.expect_file_chooser() as chooser:
        activate(page, "Choose files", "button")
    chooser.value.set_files(real_data / f"{SECOND}.edf")
    expect_the_labelled_seizure_on_screen(page, real_data / SECOND)

    activate(page, "Stay")
    expect(page.locator("#recordings tbody tr")).to_have_count(2)
    tab_to(page, "Timeline of the stay", "application")
    for key in ("n", "n", "Enter"):
        page.keyboard.press(key)
    expect(page.get_by_role("heading", level=1)).to_have_text("chb03_02_00721-00856.edf")
    expect_the_labelled_seizure_on_screen(page, real_data / SECOND)
    review.press(page, "a", "accepted.")

    activate(page, "Stay")
    activate(page, "Printable summary")
    expect(page.get_by_role("button", name="Print", exact=True)).to_be_visible()
    page.evaluate("addEventListener('beforeprint', () => console.debug('printing'))")
    with page.expect_console_message(lambda said: said.text == "printing"):
        activate(page, "Print", "button")
    page.emulate_media(media="print")
    expect(page.get_by_text("Preliminary.")).to_be_visible()
    expect(page.locator("#events tbody tr")).to_contain_text(["chb03_01", "chb03_02"])
    widths = page.locator("img.eeg-page").evaluate_all("all => all.map(one => one.naturalWidth)")
    assert [width > 0 for width in widths] == [True, True]
    expect(page.locator("canvas[aria-busy=true]")).to_have_count(0)
    assert page.locator("canvas[data-row*=spectrogram]").first.evaluate(COLOURS) > 20
    assert set(actions[1:]) == {"action keydown"}


def test_a_dropped_folder_opens_and_accounts_for_every_file(home, inbox):
    page = home
    write_recording(inbox / "monday/day.edf")
    night = write_recording(inbox / "monday/later/night.edf", seed=1)
    night.write_bytes(night.read_bytes()[:-5000])
    (inbox / "letter.edf").write_text("Dear colleague,\n" * 40)
    (inbox / ".DS_Store").write_bytes(b"\0")

    drop(page, inbox)
    review.wait_for_traces(page)
    expect(page.get_by_text(re.compile("1 file was not added. letter.edf"))).to_be_visible()
    page.get_by_role("link", name="Home").click()
    expect(page.get_by_role("row", name="night.edf")).to_contain_text("Cut short")
    expect(page.get_by_role("row", name="day.edf")).not_to_contain_text("Cut short")
    expect(page.get_by_text("1 recording could not be read")).to_be_visible()
