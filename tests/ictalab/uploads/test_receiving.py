import hashlib
from datetime import timedelta

import numpy as np
import pytest
from django.utils import timezone

from ictal import limits
from ictal.errors import InputError
from ictalab import storage
from ictalab.jobs.kinds import chores
from ictalab.studies.models import Recording
from ictalab.uploads import receiving, services
from ictalab.uploads.chunks import files_of
from ictalab.uploads.models import Upload
from tests.support.studies import Api, write_recording

CHUNK = 4096


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    monkeypatch.setattr(receiving, "CHUNK_BYTES", CHUNK)


@pytest.fixture
def content(inbox):
    return write_recording(inbox / "a.edf").read_bytes()


def test_a_file_sent_in_chunks_is_stored_byte_for_byte(team, any_store, deliver, content):
    (found,) = deliver({"p1/a.edf": content})["recordings"]
    recording = Recording.objects.get()
    assert storage.get(recording.object_key) == content
    assert found["checksum"] == recording.checksum == hashlib.sha256(content).hexdigest()
    assert list(any_store.keys("teams")) == [recording.object_key]


def test_any_range_of_a_chunked_file_equals_the_same_slice(api, empty_study):
    random = np.random.default_rng(0)
    content = random.bytes(3 * CHUNK + 17)
    api.send(empty_study, {"noise": content})
    source = files_of(Upload.objects.get())["noise"]
    edges = [0, 1, CHUNK - 1, CHUNK, 3 * CHUNK, len(content), len(content) + 5]
    ranges = [*((a, b) for a in edges for b in edges), *random.integers(0, 4 * CHUNK, (50, 2))]
    for offset, length in ranges:
        assert source.read(int(offset), int(length)) == content[offset : offset + length]


def test_declaring_the_same_files_again_resumes_their_upload(api, empty_study, content):
    first = api.begin(empty_study, {"a.edf": content, "b.txt": b"x"})
    api.put_chunk(first, first["files"][0], 2, content[2 * CHUNK : 3 * CHUNK])

    again = api.begin(empty_study, {"b.txt": b"x", "a.edf": content})
    assert again["id"] == first["id"]
    assert [file["received"] for file in again["files"]] == [
        {},
        {"2": hashlib.sha256(content[2 * CHUNK : 3 * CHUNK]).hexdigest()},
    ]
    assert api.begin(empty_study, {"a.edf": content})["id"] != first["id"]
    assert "4.0\xa0KB of" in api.client.get(first["page"]).text


def test_another_member_gets_an_upload_of_their_own(api, empty_study, people, client_of):
    files = {"a.edf": b"x"}
    other = Api(client_of(people.administrator))
    assert api.begin(empty_study, files)["id"] != other.begin(empty_study, files)["id"]


def test_a_wrong_chunk_is_refused_and_not_stored(api, empty_study, content, folder_store):
    upload = api.begin(empty_study, {"a.edf": content})
    (file,) = upload["files"]
    right = hashlib.sha256(content[:CHUNK]).hexdigest()
    assert api.put_chunk(upload, file, 0, content[1 : CHUNK + 1], right).status_code == 409
    assert "must have 4,096 bytes" in api.put_chunk(upload, file, 0, content[:10]).text
    assert "must have 4,096 bytes" in api.put_chunk(upload, file, 0, content).text
    assert "numbered from 0" in api.put_chunk(upload, file, 99, content[:CHUNK]).text
    assert not list(folder_store.keys("teams"))
    refusal = api("POST", f"/uploads/{upload['id']}/finish", status=400)
    assert refusal["detail"] == f"File 1 still lacks {-(-len(content) // CHUNK)} chunks."


def test_a_chunk_damaged_in_the_store_fails_its_recording(api, empty_study, content, run_jobs):
    upload = api.send(empty_study, {"a.edf": content})
    storage.put(Upload.objects.get().files.get().chunk_key(2), bytes(CHUNK))
    run_jobs()
    (found,) = api("GET", upload)["recordings"]
    assert "damaged after it arrived" in found["problem"]
    assert not Recording.objects.exists()


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ([], "1 to 20,000 files"),
        ([(f"{n}.edf", 1) for n in range(20_001)], "1 to 20,000 files"),
        ([("a.edf", limits.MAX_FILE_BYTES + 1)], "A file may be at most 2 TiB"),
        ([(name, limits.MAX_FILE_BYTES) for name in "abc"], "An upload may be at most 4 TiB"),
        ([("a.edf", 1), ("./a.edf", 2)], "same name"),
        ([("../a.edf", 1)], "must be relative"),
        ([("a\0.edf", 1)], "control characters"),
        ([("a\ud800.edf", 1)], "control characters"),
    ],
)
def test_an_upload_past_the_limits_is_refused_before_a_byte_is_sent(
    empty_study, people, files, cause
):
    with pytest.raises(InputError, match=cause):
        receiving.begin_upload(user=people.researcher, study=empty_study, files=files)
    assert not Upload.objects.exists()


def test_an_impossible_header_is_refused_by_its_first_chunk(api, empty_study, content, run_jobs):
    broken = content[:252] + b"9999" + content[256:]
    upload = api.begin(empty_study, {"a.edf": broken})
    problem = api.put_chunk(upload, upload["files"][0], 0, broken[:CHUNK]).json()["problem"]
    assert "number of signals" in problem

    api("POST", f"/uploads/{upload['id']}/finish")
    run_jobs()
    assert api("GET", f"/uploads/{upload['id']}")["recordings"][0]["problem"] == problem


def test_abandoned_uploads_are_erased_and_others_kept(
    team, any_store, api, empty_study, content, django_capture_on_commit_callbacks
):
    old, fresh = (api.begin(empty_study, {name: content}) for name in ("a.edf", "b.edf"))
    for upload in (old, fresh):
        api.put_chunk(upload, upload["files"][0], 0, content[:CHUNK])
    queued = api.send(empty_study, {"c.txt": b"x"}).removeprefix("/uploads/")
    long_ago = timezone.now() - timedelta(days=3, hours=1)
    Upload.objects.filter(pk__in=[old["id"], queued]).update(touched_at=long_ago)

    with django_capture_on_commit_callbacks(execute=True):
        services.discard_abandoned()
    assert {str(upload.pk) for upload in Upload.objects.all()} == {fresh["id"], queued}
    assert {key.split("/")[5] for key in any_store.keys("teams")} == {fresh["id"], queued}
    assert services.discard_abandoned in chores()
