import io
import stat
import zipfile

import pytest

from ictal import limits
from ictal.archives import Archive, is_zip
from ictal.errors import InputError
from ictal.read import MemoryBytes


def packed(files, method=zipfile.ZIP_DEFLATED):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data, method)
    return content.getvalue()


def patched(content, offset, value):
    """With a field of the first entry of the directory replaced."""
    at = content.index(b"PK\x01\x02") + offset
    return content[:at] + value + content[at + len(value) :]


def test_members_are_unpacked_by_their_paths(tmp_path):
    content = packed({"p1/": "", "p1/a.edf": "a" * 9, "./p2\\Zoë.edf": "b"})
    archive = Archive(MemoryBytes(content))
    assert archive.members == {"p1/a.edf": 9, "p2/Zoë.edf": 1}
    archive.extract(tmp_path)
    assert (tmp_path / "p1/a.edf").read_text() == "a" * 9
    assert is_zip("upload", MemoryBytes(content))
    assert not is_zip("labels.XLSX", MemoryBytes(content))


def test_links_and_paths_that_lead_outside_are_skipped(tmp_path):
    link = zipfile.ZipInfo("link")
    link.external_attr = stat.S_IFLNK << 16
    names = ["../a", "p/../../b", str(tmp_path / "c"), "C:\\d", "..\\e", link, "f" * 300]
    archive = Archive(MemoryBytes(packed(dict.fromkeys([*names, "kept"], "x"))))
    archive.extract(tmp_path / "out")
    assert len(archive.skipped) == len(names)
    assert [path.name for path in tmp_path.rglob("*") if path.is_file()] == ["kept"]


@pytest.mark.parametrize(
    ("limit", "value", "message"),
    [
        ("MAX_ZIP_ENTRIES", 1, "more files than the limit"),
        ("MAX_ZIP_BYTES", 10**5, "unpacks to more than the limit"),
        ("ZIP_RATIO_FREE_BYTES", 10**5, "200 times its size"),
    ],
)
def test_limits_are_checked_before_anything_is_unpacked(monkeypatch, limit, value, message):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(InputError, match=message):
        Archive(MemoryBytes(packed({"a": bytes(10**6), "b": ""})))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (packed({"a": "x"})[:-9], "damaged"),
        (patched(packed({"a": "x"}), 8, b"\1"), "password"),
        (patched(packed({"a": "x" * 999}), 24, b"\5\0"), "damaged"),
        (patched(packed({"a": "x", "b": "y"}), 20, b"\x40"), "damaged"),
        (packed({"a": "x"}, zipfile.ZIP_BZIP2), "other than Deflate"),
        (packed({"p/a": "x", "p\\a": "y"}), "two files of the same name"),
        (packed({"p": "x", "p/a": "y"}), "one name for two things"),
    ],
    ids=["cut", "password", "understated size", "overlap", "bzip2", "twins", "file as folder"],
)
def test_a_faulty_archive_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        Archive(MemoryBytes(content)).extract(tmp_path)
