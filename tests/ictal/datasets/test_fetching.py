import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictal.datasets import load_cases
from ictal.datasets.checksums import read_checksums
from ictal.datasets.fetching import fetch
from ictal.datasets.public import DATABASES
from ictal.datasets.server import checked_address
from ictal.errors import InputError
from tests.support.physionet import CHBMIT, CHBMIT_SEIZURES, SIENA_SEIZURES

FILE = "chb01/chb01_03.edf"
ON_SERVER = f"{CHBMIT}/{FILE}"
LIST = f"{CHBMIT}/SHA256SUMS.txt"
SUM = "0" * 64


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "database"


@pytest.fixture
def get(physionet, folder):
    def call(name="chbmit", patients=("chb01",), **options):
        address = physionet.address
        return fetch(DATABASES[name], folder, address=address, patients=patients, **options)

    return call


def starts(physionet):
    return [start for path, start in physionet.requests if path == ON_SERVER]


@pytest.mark.parametrize(
    ("name", "seizures", "same"),
    [("chbmit", CHBMIT_SEIZURES, {"chb21": "chb01"}), ("siena", SIENA_SEIZURES, {})],
)
def test_a_database_arrives_whole_with_its_labels(get, physionet, folder, name, seizures, same):
    database = DATABASES[name]
    get(name, ())
    here = {
        f"{database.path}/{path.relative_to(folder)}": path.read_bytes()
        for path in folder.rglob("*")
        if path.is_file()
    }
    assert here == {p: c for p, c in physionet.files.items() if p.startswith(database.path)}
    cases = load_cases(folder, options=database.label_options).cases
    assert {case.key: case.seizures for case in cases} == seizures
    assert {case.patient: case.person for case in cases if case.patient != case.person} == same

    physionet.requests.clear()
    assert not get(name, ()).downloaded
    assert physionet.requests == [(f"{database.path}/SHA256SUMS.txt", 0)]


def test_a_fetch_that_is_cut_off_goes_on_where_it_stopped(get, physionet, folder):
    physionet.faults[ON_SERVER] = ["cut", 503, 503]
    with pytest.raises(InputError, match=f"{FILE} could not be fetched from 127.0.0.1.*503"):
        get()
    assert [case.key for case in load_cases(folder).cases] == ["chb01/chb01_01.edf"]
    arrived = (folder / "chb01/.chb01_03.edf.part").stat().st_size
    assert 0 < arrived <= len(physionet.files[ON_SERVER]) // 2

    physionet.requests.clear()
    assert get().downloaded == (FILE,)
    assert starts(physionet) == [arrived]
    assert (folder / FILE).read_bytes() == physionet.files[ON_SERVER]
    assert not list(folder.rglob(".*"))


@pytest.mark.parametrize(
    "faults", [["cut", 503, "cut", 429], ["cut", "no ranges"], ["cut", "wrong range"]], ids=str
)
def test_a_poor_connection_or_server_still_gives_the_right_bytes(get, physionet, folder, faults):
    physionet.faults[ON_SERVER] = list(faults)
    assert get().warnings == ()
    assert not physionet.faults[ON_SERVER]
    assert (folder / FILE).read_bytes() == physionet.files[ON_SERVER]


@pytest.mark.parametrize("extra", [b"", b"too much"])
def test_a_partial_file_that_lacks_nothing_is_checked(get, physionet, folder, extra):
    (folder / "chb01").mkdir(parents=True)
    (folder / "chb01/.chb01_03.edf.part").write_bytes(physionet.files[ON_SERVER] + extra)
    assert len(get().warnings) == bool(extra)
    assert (0 in starts(physionet)) == bool(extra)
    assert (folder / FILE).read_bytes() == physionet.files[ON_SERVER]


def test_a_damaged_file_is_named_and_fetched_again(get, physionet, folder):
    physionet.faults[ON_SERVER] = ["damage"]
    assert get().warnings == (f"{FILE} arrived damaged, and is fetched again.",)
    (folder / FILE).write_bytes(b"changed here")
    again = get()
    assert again.downloaded == (FILE,)
    assert again.warnings[0].startswith(f"{FILE} is damaged or was changed")
    assert (folder / FILE).read_bytes() == physionet.files[ON_SERVER]
    assert (folder / "chb01/.chb01_03.edf.1.damaged").read_bytes() == b"changed here"


@pytest.mark.parametrize(
    ("faults", "cause"), [(["damage"] * 2, "arrived damaged twice"), ([404], r"\(status 404")]
)
def test_a_file_that_cannot_be_had_does_not_stop_the_others(get, physionet, folder, faults, cause):
    physionet.faults[ON_SERVER] = list(faults)
    with pytest.raises(InputError, match=f"{FILE} {cause}.* 8 of 9 files are here"):
        get(patients=["chb01", "CHB02"])
    assert not list(folder.rglob("*chb01_03*"))
    assert (folder / "chb02/chb02_16+.edf").exists()


def test_a_file_too_large_for_the_disk_is_not_begun(get, physionet):
    physionet.faults[ON_SERVER] = ["huge"]
    with pytest.raises(InputError, match="that the disk has room for"):
        get()


@pytest.mark.parametrize(
    "path", ["../x", "chb01/../../x", "{outside}/x", "chb01\\..\\..\\x", "C:x", "chb01/\x1b[2J"]
)
def test_the_servers_list_cannot_lead_out_of_the_folder(get, physionet, tmp_path, path):
    physionet.files[LIST] += f"{SUM} {path.format(outside=tmp_path)}\n".encode()
    with pytest.raises(InputError, match="not a path inside") as refusal:
        get()
    assert str(refusal.value).isprintable()
    assert not list(tmp_path.iterdir())


@given(st.lists(st.sampled_from(["..", ".", "/", "a", "\\", " ", "*"]), min_size=1, max_size=8))
def test_every_path_that_is_taken_stays_inside(tmp_path_factory, pieces):
    root = tmp_path_factory.getbasetemp().resolve()
    try:
        taken = read_checksums(f"{SUM} a/b.edf\n{SUM} {''.join(pieces)}".encode())
    except InputError:
        return
    assert all(root in (root / path).resolve().parents for path in taken)


@pytest.mark.parametrize("link", ["chb01", "chb01/.chb01_03.edf.part"])
def test_a_link_in_the_folder_is_not_written_through(get, folder, tmp_path, link):
    (folder / link).parent.mkdir(parents=True)
    (folder / link).symlink_to(tmp_path / "elsewhere")
    with pytest.raises(InputError, match="through a link"):
        get()
    assert not (tmp_path / "elsewhere").exists()


def test_lists_are_read_as_sha256sum_and_windows_write_them():
    text = f"\ufeff{SUM}  a/1.edf\r\n\r\n{'A' * 64} *./a/2 b.edf\r\n{SUM} .DS_Store\r\n"
    assert read_checksums(text.encode()) == {"a/1.edf": SUM, "a/2 b.edf": "a" * 64}


@pytest.mark.parametrize(
    ("content", "cause"), [(b"<html>Sign in</html>", "Line 1"), (b"", "names no recording")]
)
def test_a_page_in_place_of_the_list_is_refused(get, physionet, content, cause):
    physionet.files[LIST] = content
    with pytest.raises(InputError, match=cause):
        get()


def test_a_recording_without_a_checksum_is_named(get, physionet):
    lines = physionet.files[LIST].splitlines(keepends=True)
    physionet.files[LIST] = b"".join(line for line in lines if FILE.encode() not in line)
    assert get().warnings[0].endswith(f"no checksum for them: {FILE}.")


def test_a_folder_takes_one_database_and_one_fetch_at_a_time(get):
    with pytest.raises(InputError, match="Another fetch"):
        get(progress=lambda *_: get())
    with pytest.raises(InputError, match="holds another database"):
        get("siena", ())


@pytest.mark.parametrize("address", ["", "mirror", "file:///data", "http://", "http://a:b/c"])
def test_only_web_addresses_are_taken(address):
    with pytest.raises(InputError, match="must look like"):
        checked_address(address)
