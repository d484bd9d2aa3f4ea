"""Taking files in, a chunk at a time."""

import hashlib
import json
import tempfile
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass

from django.db import transaction
from django.db.models import Count
from django.utils import timezone

from ictal import limits
from ictal.errors import InputError
from ictal.read.header import looks_like_edf, read_header
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.jobs.quotas import require_room
from ictalab.studies import privacy
from ictalab.studies.inbox import inbox_of
from ictalab.studies.models import Patient, Study
from ictalab.studies.services import lock_study
from ictalab.uploads.chunks import store_chunk
from ictalab.uploads.models import Stage, Upload, UploadedFile
from ictalab.uploads.services import lock, start_job

CHUNK_BYTES = 4 * 2**20
MAX_FILES = 20_000
MAX_UPLOAD_BYTES = 4 * 1024**4
_LONGEST_PATH = 1024
_LONGEST_HEADER = 256 * (limits.MAX_SIGNALS + 1)
_PIECE_BYTES = 2**17


class DamagedChunk(InputError):
    """What arrived is not what was sent. Sending it again may well succeed."""


@transaction.atomic
def begin_upload(*, user: User, study: Study, files: Sequence[tuple[str, int]]) -> Upload:
    """Declare files by relative path and size, or find the unfinished upload of the same ones.

    The upload's files are numbered by path, whatever order they are declared in.
    """
    require(user, study.team, Ability.RESEARCH)
    return _begin(user, study, files, is_direct=False)


@transaction.atomic
def begin_team_upload(*, user: User, team: Team, files: Sequence[tuple[str, int]]) -> Upload:
    """The recordings become new patients of the team's inbox, and its default model runs."""
    return _begin(user, inbox_of(user=user, team=team), files, is_direct=True)


@transaction.atomic
def begin_patient_upload(
    *, user: User, patient: Patient, files: Sequence[tuple[str, int]]
) -> Upload:
    """The recordings join this patient's, and the team's default model runs."""
    require(user, patient.study.team, Ability.SCREEN)
    return _begin(user, patient.study, files, is_direct=True, patient=patient)


def _begin(
    user: User,
    study: Study,
    files: Sequence[tuple[str, int]],
    *,
    is_direct: bool,
    patient: Patient | None = None,
) -> Upload:
    manifest = sorted((plain_path(path), size) for path, size in files)
    _check_limits(manifest)
    lock_study(study)
    upload, is_new = study.uploads.get_or_create(
        is_direct=is_direct,
        patient=patient,
        created_by=user,
        stage=Stage.RECEIVING,
        manifest_digest=privacy.digest(
            json.dumps([str(patient.pk), manifest] if patient else manifest)
        ),
        defaults={
            "n_files": len(manifest),
            "size": sum(size for _, size in manifest),
            "chunk_bytes": CHUNK_BYTES,
        },
    )
    if is_new:
        why = " (twice the files' size, until they have been read)"
        require_room(study.team_id, 2 * upload.size, why=why)
        UploadedFile.objects.bulk_create(
            UploadedFile(upload=upload, number=number, path=path, size=size)
            for number, (path, size) in enumerate(manifest)
        )
    return upload


def plain_path(path: str) -> str:
    parts = unicodedata.normalize("NFC", path).replace("\\", "/").split("/")
    plain = "/".join(part for part in parts if part not in ("", "."))
    is_text = not any(unicodedata.category(character) in ("Cc", "Cs") for character in plain)
    if not plain or ".." in parts or len(plain) > _LONGEST_PATH or not is_text:
        raise InputError(
            f"A file's path must be relative, of 1 to {_LONGEST_PATH:,} characters, and free of "
            "control characters."
        )
    return plain


def _check_limits(manifest: list[tuple[str, int]]) -> None:
    sizes = [size for _, size in manifest]
    if not 0 < len(manifest) <= MAX_FILES:
        raise InputError(f"An upload holds 1 to {MAX_FILES:,} files, not {len(manifest):,}.")
    if len(dict(manifest)) < len(manifest):
        raise InputError("Two files have the same name. Choose their folders instead.")
    if min(sizes) < 0:
        raise InputError("A file's size cannot be negative.")
    for what, size, limit in (
        ("A file", max(sizes), limits.MAX_FILE_BYTES),
        ("An upload", sum(sizes), MAX_UPLOAD_BYTES),
    ):
        if size > limit:
            raise InputError(f"{what} may be at most {limits.describe_size(limit)}.")


def receive_chunk(
    *, user: User, file: UploadedFile, number: int, read: Callable[[int], bytes], checksum: str
) -> None:
    """Store a chunk whose SHA-256 is right, in place of any earlier one of that number."""
    upload = file.upload
    require(user, upload.study.team, upload.ability)
    if upload.stage != Stage.RECEIVING:
        raise InputError("This upload is complete, and takes no more chunks.")
    if file.problem:
        return
    if not 0 <= number < file.n_chunks:
        raise InputError(f"The file has {file.n_chunks:,} chunks, numbered from 0.")
    length = file.chunk_length(number)
    require_room(upload.study.team_id, length)
    # Through a temporary file, so that many uploads at once take little memory.
    with tempfile.TemporaryFile() as content:
        summed = hashlib.sha256()
        while content.tell() <= length and (piece := read(_PIECE_BYTES)):
            summed.update(piece)
            content.write(piece)
        if content.tell() <= length and summed.hexdigest() != checksum.lower():
            raise DamagedChunk("The chunk does not match its SHA-256 checksum. Send it again.")
        if content.tell() != length:
            raise InputError(f"This chunk must have {length:,} bytes.")
        content.seek(0)
        beginning = content.read(_LONGEST_HEADER) if number == 0 and file.n_chunks > 1 else b""
        store_chunk(file, number, content, summed.hexdigest())
    Upload.objects.filter(pk=upload.pk).update(touched_at=timezone.now())
    _refuse_impossible_header(file, beginning)


@dataclass(frozen=True)
class _Beginning:
    """The beginning of a file, which holds the whole of any header within the limits."""

    content: bytes
    size: int

    def read(self, offset: int, length: int) -> bytes:
        return self.content[offset : offset + length]


def _refuse_impossible_header(file: UploadedFile, content: bytes) -> None:
    """Spare the user hours of sending a file that cannot be read. Only its beginning is kept."""
    if file.path.lower().endswith((".edf", ".bdf")) and looks_like_edf(content):
        try:
            read_header(_Beginning(content, file.size))
        except InputError as error:
            file.problem, file.size = str(error), file.chunk_length(0)
            file.save(update_fields=["problem", "size"])


@transaction.atomic
def finish_upload(*, user: User, upload: Upload) -> None:
    """Have a worker check the files. Saying so twice does no harm."""
    require(user, upload.study.team, upload.ability)
    lock(upload)
    if upload.stage != Stage.RECEIVING:
        return
    for file in upload.files.annotate(n_received=Count("chunks")):
        if file.n_received < file.n_chunks:
            raise InputError(f"{file} still lacks {file.n_chunks - file.n_received:,} chunks.")
    if upload.is_direct:
        start_job(user, upload, Stage.CHECKING, "uploads.check_and_add", "Add recordings")
    else:
        start_job(user, upload, Stage.CHECKING, "uploads.check", "Check uploaded files")
