"""One team's model finds seizures in another team's real EEG, which then learns from them."""

import io
import re
import zipfile
from urllib.parse import urlsplit

import pandas as pd
from playwright.sync_api import expect

from tests.support import review
from tests.support.live import PASSWORD
from tests.support.studies import create_study, upload

TRAINING = {
    "chb01": ["chb01_03_02986-03036", "chb01_03_03056-03096", "chb01_04_01457-01494"],
    "chb02": ["chb02_16_00120-00272", "chb02_19_03359-03378"],
}
# Each has a seizure from 10 s to its end. They are uploaded without their labels.
LAST_NIGHT = ["chb03_01_00352-00414", "chb03_04_02152-02214", "chb03_34_01972-02029"]
ONSET_S = 10.25
ID = "[0-9a-f-]{36}"


def click(page, name, role="button"):
    page.get_by_role(role, name=name, exact=True).click()


def get(page, path):
    answer = page.request.get(f"/api/v1{path}")
    assert answer.ok, (path, answer.status)
    return answer.json()


def id_in(url):
    return re.search(ID, url)[0]


def found_team(founder, newcomer, name):
    """The newcomer becomes a new team's administrator, and its founder leaves it."""
    founder.goto("/teams/")
    founder.get_by_label("name").fill(name)
    click(founder, "Create team")
    founder.get_by_label("Role", exact=True).select_option("administrator")
    click(founder, "Create invitation link")
    newcomer.goto(founder.get_by_label("Invitation link", exact=True).input_value())
    newcomer.get_by_label("Your name").fill("Reviewer")
    newcomer.get_by_label("E-mail address").fill("second-hospital@example.org")
    newcomer.get_by_label("Password").fill(PASSWORD)
    click(newcomer, "Create account")
    newcomer.wait_for_url(lambda url: urlsplit(url).path == "/")
    founder.reload()
    with founder.expect_navigation():
        click(founder, "Leave")


def run_and_register(page, name, succeeds=None):
    """From the open form of an experiment to its model's card. Returns the run's id."""
    # The check's answer moves the button, and a click is lost if that happens in the middle of it.
    expect(page.locator("#check")).not_to_contain_text("Checking the recordings")
    click(page, "Run experiment")
    click(page, "Register as a model", "link")
    run = id_in(page.url)
    page.get_by_label("Model name").fill(name)
    if succeeds:
        page.get_by_label("Succeeds").select_option(label=succeeds)
    click(page, "Register")
    expect(page.get_by_role("heading", name="Lineage")).to_be_visible()
    return run


def test_a_shared_model_is_reviewed_and_retrained_by_a_team_that_sees_none_of_its_data(
    live, page, new_page, real_data
):
    first, second, chbmit = page, new_page(base_url=live.url), real_data / "chbmit"
    first.on("dialog", lambda dialog: dialog.accept())
    found_team(first, second, "Second hospital")

    # The first team trains, registers, approves and shares.
    private = create_study(first, "Private cohort")
    stems = [chbmit / patient / name for patient, names in TRAINING.items() for name in names]
    upload(first, private, [f"{stem}{end}" for stem in stems for end in (".edf", "_events.tsv")])
    first.goto(f"{private}experiments/new/?method=ggd-bands")
    private_run = run_and_register(first, "Ward detector")
    card = first.url
    click(first, "Mark as approved")
    assert second.request.get(card).status == 404
    first.get_by_label("Second hospital").check()
    click(first, "Save sharing")
    expect(first.get_by_role("region", name="Sharing")).to_contain_text("with: Second hospital")

    # The second uploads unlabelled EEG and detects.
    study = create_study(second, "Last night")
    upload(second, study, [chbmit / "chb03" / f"{name}.edf" for name in LAST_NIGHT])
    second.goto(study)
    click(second, "Detections", "link")
    click(second, "Detect seizures", "link")
    expect(second.locator("#check")).to_contain_text("starter v1 will look through 3")
    choices = second.get_by_role("combobox", name="Model")
    approved = choices.locator("option", has_text="approved").get_attribute("value")
    choices.select_option(approved)
    expect(second.locator("#check")).to_contain_text("Ward detector v1 will look through 3")
    click(second, "Start detection")
    expect(second.get_by_role("heading", name="Ward detector v1 (approved)")).to_be_visible()
    expect(second.get_by_role("link", name="Review detections")).to_be_visible()
    expect(second.get_by_role("region", name="Progress")).to_have_count(0)
    screenings = get(second, f"/studies/{id_in(study)}/screenings")["items"]
    alarmed = {each["recording_id"] for each in screenings if each["n_detections"]}
    assert len(screenings) == 3
    assert len(alarmed) >= 2  # A model this small may miss one.
    recordings = f"/studies/{id_in(study)}/recordings"
    assert [one["seizures"] for one in get(second, recordings)["items"]] == [[]] * 3

    # It corrects the onset of the most confident detection, and accepts the others.
    review.start_reviewing(second, study)
    corrected = id_in(second.url)
    (screening,) = (each["id"] for each in screenings if each["recording_id"] == corrected)
    onsets = [one["start_s"] for one in get(second, f"/screenings/{screening}/detections")["items"]]
    assert ONSET_S not in onsets
    review.review_detection(second, "adjust")
    review.correct_onset(second, ONSET_S)
    waiting = sum(each["n_detections"] for each in screenings) - 1
    assert review.next_detection(second)
    for _ in range(waiting):
        review.review_detection(second, "accept")
    review.finish_reviews(second, study)

    # It retrains the shared model's settings on those labels.
    click(second, "Models", "link")
    click(second, "Ward detector v1", "link")
    seen = second.content()
    click(second, "Retrain")
    run = run_and_register(second, "Our detector", succeeds="Ward detector v1 (Neurology)")
    expect(second.get_by_role("region", name="Lineage")).to_contain_text("Ward detector v1")
    record, original = get(second, f"/runs/{run}"), get(second, f"/versions/{id_in(card)}")
    assert record["resolved_spec"]["features"] == original["spec"]["features"]
    assert {one["key"] for one in record["recordings"] if one["seizures"] is not None} == alarmed
    (entry,) = (one for one in record["recordings"] if one["key"] == corrected)
    assert entry["seizures"][0][0] == ONSET_S
    table = second.request.get(f"/api/v1/runs/{run}/predictions.csv").text()
    windows = pd.read_csv(io.StringIO(table)).query("recording == @entry['name']")
    early = windows[windows.end_s <= entry["seizures"][0][1]]
    assert list(early.ictal) == list((early.start_s + early.end_s) / 2 >= ONSET_S)
    assert early.ictal.nunique() == 2

    # Neither team can reach the other's data, though each can reach its own.
    for owner, other, own_study, own_run in (
        (first, second, id_in(private), private_run),
        (second, first, id_in(study), run),
    ):
        recording = get(owner, f"/studies/{own_study}/recordings")["items"][0]
        for path in (
            *(f"/studies/{own_study}/{tab}" for tab in ("", "experiments/", "detections/")),
            *(f"/recordings/{recording['id']}/{part}" for part in ("", "download", "viewer/")),
            f"/patients/{recording['patient_id']}/",
            f"/runs/{own_run}/",
            f"/api/v1/runs/{own_run}/predictions.csv",
            f"/api/v1/jobs/{get(owner, f'/runs/{own_run}')['job']['id']}",
        ):
            assert (owner.request.get(path).status, other.request.get(path).status) == (200, 404), (
                path
            )
    with zipfile.ZipFile(
        io.BytesIO(second.request.get(f"/api/v1/versions/{id_in(card)}/file").body())
    ) as file:
        seen += file.read("model.json").decode() + str(original)
    for path in ("/studies/", "/jobs/", "/models/"):
        seen += second.request.get(path).text()
    secrets = [*TRAINING, "Private cohort", id_in(private), private_run]
    assert [word for word in secrets if word in seen] == []

    first.goto(card)
    click(first, "Withdraw")
    expect(first.get_by_text("Only your team has this version")).to_be_visible()
    assert second.request.get(card).status == 404
