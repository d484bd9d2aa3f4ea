"""Zip archives among the uploaded files, unpacked into the object store."""

from pathlib import PurePosixPath

from ictal.archives import Archive, is_zip
from ictal.errors import InputError
from ictal.progress import Progress
from ictalab.jobs.quotas import NoRoom, require_room
from ictalab.uploads.chunks import ChunkedBytes, store_stream
from ictalab.uploads.models import Upload
from ictalab.uploads.receiving import MAX_FILES, MAX_UPLOAD_BYTES


def unpack_archives(upload: Upload, progress: Progress) -> dict[str, str]:
    """Returns the reason, by path, for each archive or member that is left out."""
    upload.files.exclude(archive=None).delete()
    sources = [ChunkedBytes(file) for file in upload.files.prefetch_related("chunks")]
    sizes = {source.file.path: source.size for source in sources}
    skipped: dict[str, str] = {}
    for source in sources:
        if is_zip(source.file.path, source):
            try:
                skipped |= _unpack(source, sizes, progress)
            except NoRoom:
                raise  # The job fails and can be tried again, so the archive is kept.
            except InputError as error:
                source.file.members.all().delete()
                skipped[source.file.path] = str(error)
    return skipped


def _unpack(source: ChunkedBytes, sizes: dict[str, int], progress: Progress) -> dict[str, str]:
    archive, file = Archive(source), source.file
    # Members lie in a folder named after the archive, which may be all that names their patient.
    folder = str(PurePosixPath(file.path).with_suffix(""))
    members = {f"{folder}/{name}": name for name in archive.members}
    if not members:
        raise InputError("The zip archive holds no files.")
    if members.keys() & sizes.keys():
        raise InputError("The zip archive's files were also uploaded unpacked.")
    total = sum(archive.members.values())
    if len(sizes) + len(members) > MAX_FILES or sum(sizes.values()) + total > MAX_UPLOAD_BYTES:
        raise InputError("Unpacked, the zip archive takes this upload past its limits.")
    why = " (twice a zip archive's unpacked size, until its files have been read)"
    require_room(file.upload.study.team_id, 2 * total, why=why)
    done = 0
    for path, name in members.items():
        progress(done / (total or 1), "Unpacking")
        sizes[path] = size = archive.members[name]
        member = file.upload.files.create(archive=file, number=len(sizes), path=path, size=size)
        store_stream(member, archive.chunks(name))
        done += size
    return {f"{folder}/{name}": reason for name, reason in archive.skipped.items()}
