"""What each role may learn from a recording's dates and free text."""

import io
import re
import zipfile
from datetime import datetime

import pytest

from ictalab.studies.models import Recording
from ictalab.studies.privacy import Scrubber, shown_name
from tests.support.review import screen
from tests.support.routes import ROWS, fill, names_in
from tests.support.studies import PLANTED_FIELD, files_in, write_events, write_recording

START = datetime(2003, 11, 17, 10, 30)
TRUE_DATE = re.compile(r"(?i)2003\D?11\D?17|17\D?(?:11|nov\w*)\D?(?:20)?03|nov\w*\.? 17, 2003")


def text_of(answer):
    content = answer.getvalue()
    if zipfile.is_zipfile(io.BytesIO(content)):
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            content = b"".join(name.encode() + archive.read(name) for name in archive.namelist())
    return content.decode("latin-1") + str(answer.headers)


def test_a_read_only_member_finds_the_true_date_in_no_page_answer_or_file(
    deliver, inbox, people, client_of
):
    notes = [(3, None, "Admitted 17.11.2003"), (4, None, "17 Nov 2003")]
    path = write_recording(inbox / "p1/2003-11-17_night.edf", start=START, notes=notes)
    write_events(path, (4, 9))
    report = deliver(files_in(inbox))
    recording = Recording.objects.get()
    study = recording.patient.study
    study.team.keeps_clinical_text = True
    study.team.save()
    things = {
        "team": study.team_id,
        "study": study.pk,
        "patient": recording.patient_id,
        "recording": recording.pk,
        "checked_upload": report["id"],
        "screening": screen(recording, (12, 15, 0.9)).pk,
    }
    readable = [row for row in ROWS if row.method == "GET" and row.who in ("reader", "signed-in")]
    addresses = {
        fill(row.address, things) for row in readable if set(names_in(row.address)) <= set(things)
    }
    reader = client_of(people.reader)
    texts = {address: text_of(reader.get(address)) for address in addresses}

    assert len(texts) > 50
    assert [address for address, text in texts.items() if TRUE_DATE.search(text)] == []
    page = recording.get_absolute_url()
    assert f"{recording.shifted_start:%-d %b %Y}" in texts[page]
    assert TRUE_DATE.search(client_of(people.reviewer).get(page).text)


@pytest.mark.parametrize(
    ("name", "shown"),
    [
        ("2021-06-05_night.edf", "X_night.edf"),
        ("eeg_20210605103000.edf", "eeg_X103000.edf"),
        ("bed4 05.06.2021.edf", "bed4 X.edf"),
        ("6-5-2021_a.edf", "X_a.edf"),
        ("05JUN21.edf", "X.edf"),
        ("chb01_03_02986-03036.edf", "chb01_03_02986-03036.edf"),
        ("00002014_s001_t000.edf", "00002014_s001_t000.edf"),
    ],
)
def test_dates_are_taken_out_of_file_names(name, shown):
    assert shown_name(name, Scrubber([])) == shown


@pytest.mark.parametrize("keeps_originals", [True, False])
def test_a_team_can_keep_clinical_text_and_names_stay_out(
    deliver, inbox, people, client_of, team, keeps_originals
):
    people.researcher.name = "Orsolan Thistlewick"
    people.researcher.save()
    settings = {"name": "Neurology", "keeps_clinical_text": "on"}
    settings |= {"keeps_originals": "on"} if keeps_originals else {}
    client_of(people.administrator).post(f"/teams/{team.pk}/settings/", settings)
    texts = ["Lorazepam 2 mg", "quillfeather rubs nose", "thistlewick tells Dr Okonkwo"]
    notes = [(second, None, text) for second, text in enumerate(texts)]
    write_recording(inbox / "p1/a.edf", notes=notes, patient=PLANTED_FIELD)
    deliver(files_in(inbox))
    address = f"/api/v1/recordings/{Recording.objects.get().pk}"

    def notes_for(user):
        return [
            one["text"] for one in client_of(user).get(f"{address}/annotations").json()["items"]
        ]

    assert notes_for(people.reviewer) == ["Lorazepam 2 mg", "X rubs nose", "X tells Dr X"]
    assert notes_for(people.reader) == ["Lorazepam 2 mg", "X", "X"]
    download = client_of(people.reviewer).get(f"{address}/download").getvalue()
    assert b"Lorazepam 2 mg" in download
    assert b"rubs" not in download
    client_of(people.administrator).post(f"/teams/{team.pk}/settings/", {"name": "Neurology"})
    assert notes_for(people.reviewer) == notes_for(people.reader)
