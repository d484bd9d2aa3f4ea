"""Small synthetic studies, and a browser's way of uploading one."""

import hashlib
import json
import re
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from ictal.labels import to_szcore_tsv
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.read import Annotation
from ictal.synthetic import synthetic_eeg, write_study
from ictal.write import write_edf


def study_from(folder, team, name="Synthetic study"):
    """A study of ``team`` with a folder's recordings, ready and labelled."""
    from ictalab.studies.folders import import_folder
    from ictalab.studies.services import create_study

    study = create_study(user=None, team=team, name=name, is_synthetic=True)
    import_folder(user=None, study=study, folder=folder)
    return study


@pytest.fixture(scope="session")
def synthetic_folder(tmp_path_factory):
    """Three patients with two recordings of 40 s, each with one seizure. Do not change it."""
    folder = tmp_path_factory.mktemp("synthetic")
    write_study(folder, patients=3, recordings=2, duration_s=40)
    return folder


@pytest.fixture
def study(team, synthetic_folder):
    return study_from(synthetic_folder, team)


def create_study(page, name):
    """Create a study in the browser, and return the URL of its page, which is then open."""
    page.goto("/studies/new/")
    page.get_by_label("Name", exact=True).fill(name)
    page.get_by_role("button", name="Create study").click()
    page.wait_for_url(re.compile(r"/studies/[0-9a-f-]{36}/$"))
    return page.url


def choose_files(page, source):
    """Give the open page's uploader a folder, or a list of files."""
    with page.expect_file_chooser() as chooser:
        is_folder = isinstance(source, Path)
        page.get_by_role("button", name="Choose a folder" if is_folder else "Choose files").click()
    chooser.value.set_files(source)


def upload(page, study_url, source):
    """Upload a folder or a list of files, accept the grouping, and wait for the report."""
    from playwright.sync_api import expect

    page.goto(f"{study_url}upload/")
    choose_files(page, source)
    page.get_by_role("button", name="Add to study").click()
    expect(page.get_by_role("heading", name=re.compile(r"Added \d+ recording"))).to_be_visible()


PLANTED_FIELD = "MRN4471902 F 17-MAR-1961 Quillfeather_Zorbina"
PLANTED_WORDS = ("quillfeather", "zorbina", "4471902", "17-mar-1961")
"""Made up, to be looked for wherever a name must not go."""


def write_recording(path, *, seconds=20, seed=0, channels=None, notes=(), **header):
    """A small synthetic EDF+ file; ``notes`` are (onset, duration, text)."""
    channels = channels or LONGITUDINAL_BIPOLAR[:4]
    path.parent.mkdir(parents=True, exist_ok=True)
    samples = synthetic_eeg(seconds, n_channels=len(channels), rate_hz=128, seed=seed)
    header = {"start": datetime(2021, 6, 5, 10, 30) + timedelta(hours=seed)} | header
    write_edf(path, samples, 128, channels, annotations=[Annotation(*n) for n in notes], **header)
    return path


def write_events(recording, *seizures, seconds=20):
    path = recording.with_name(f"{recording.stem}_events.tsv")
    path.write_text(to_szcore_tsv(seizures, seconds))
    return path


def write_identified_patient(folder):
    """A patient whose name is in the folder, the file names, the headers and an annotation."""
    home = folder / "Quillfeather, Zorbina"
    notes = [
        (2, None, "Mrs Quillfeather awake"),
        (5, None, "Anfall Beginn"),
        (11, None, "Anfall Ende"),
    ]
    first = write_recording(home / "Quillfeather_Zorbina_01.edf", patient=PLANTED_FIELD)
    write_events(first, (4, 9))
    write_recording(home / "4471902-night.edf", seed=1, notes=notes, patient=PLANTED_FIELD)
    return home


def planted_words_in(content):
    text = content.decode("latin-1") if isinstance(content, bytes) else content
    return [word for word in PLANTED_WORDS if word in text.lower()]


class Api:
    """The JSON API through a test client. Each call checks its status and returns the body."""

    def __init__(self, client):
        self.client = client

    def __call__(self, method, path, body=None, status=(200, 201, 202, 204)):
        answer = self.client.generic(
            method, f"/api/v1{path}", json.dumps(body), content_type="application/json"
        )
        assert answer.status_code in np.atleast_1d(status), answer.content
        return answer.json() if answer.content else None

    def begin(self, place, files):
        """``place`` is a study, a team or a patient."""
        manifest = [{"path": path, "size": len(content)} for path, content in files.items()]
        return self(
            "POST", f"/{place._meta.verbose_name_plural}/{place.pk}/uploads", {"files": manifest}
        )

    def put_chunk(self, upload, file, number, content, checksum=None):
        return self.client.put(
            f"/api/v1/uploads/{upload['id']}/files/{file['id']}/chunks/{number}"
            f"?sha256={checksum or hashlib.sha256(content).hexdigest()}",
            content,
            content_type="application/octet-stream",
        )

    def send(self, place, files):
        """Send ``{path: bytes}`` in full, and return the upload's path in the API."""
        upload = self.begin(place, files)
        length = upload["chunk_bytes"]
        for file, content in zip(upload["files"], files.values(), strict=True):
            for number, start in enumerate(range(0, len(content), length)):
                answer = self.put_chunk(upload, file, number, content[start : start + length])
                assert answer.status_code == 200, answer.content
        self("POST", f"/uploads/{upload['id']}/finish")
        return f"/uploads/{upload['id']}"


def files_in(folder):
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def empty_study(team):
    return team.studies.create(name="Ward")


@pytest.fixture
def api(people, client_of):
    """The API as a researcher of ``team``."""
    return Api(client_of(people.researcher))


@pytest.fixture
def inbox(tmp_path):
    """An empty folder for files that are to be uploaded or imported."""
    (tmp_path / "inbox").mkdir()
    return tmp_path / "inbox"


@pytest.fixture
def deliver(api, empty_study, run_jobs):
    """Upload ``{path: bytes}`` into ``empty_study``, confirm it, and return the last report."""

    def upload_and_confirm(files, **confirmation):
        upload = api.send(empty_study, files)
        run_jobs()
        if api("GET", upload)["stage"] == "review":
            api("POST", f"{upload}/confirm", confirmation)
            run_jobs()
        report = api("GET", upload)
        assert report["stage"] == "done", report["job"]
        return report

    return upload_and_confirm
