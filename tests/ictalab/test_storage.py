import io
import random

import pytest

from ictalab import storage


def test_any_range_equals_the_same_slice(any_store):
    draw = random.Random(0)
    content = draw.randbytes(9 * 2**20 + 17)  # Large enough to go to S3 in parts.
    storage.put("a/signal", io.BytesIO(content))
    stored = storage.StoredObject.at("a/signal")
    assert storage.get("a/signal") == content
    for _ in range(20):
        offset, length = draw.randrange(len(content)), draw.randrange(5000)
        assert stored.read(offset, length) == content[offset : offset + length]
    assert stored.read(len(content) - 2, 10) == content[-2:]
    assert stored.read(len(content), 10) == b""
    with storage.reading("a/signal") as file:
        file.seek(-100, io.SEEK_END)
        assert (file.read(40), file.tell()) == (content[-100:-60], len(content) - 60)


def test_a_key_is_replaced_and_may_be_empty(any_store):
    storage.put("a/one", b"first")
    storage.put("a/one", b"")
    assert storage.get("a/one") == b""
    assert list(any_store.keys("a")) == ["a/one"]


def test_a_write_that_fails_leaves_the_old_object(any_store):
    def fail_halfway():
        with storage.writing("a/one") as file:
            file.write(b"half")
            raise ZeroDivisionError

    with storage.writing("a/one") as file:
        file.write(b"whole")
    with pytest.raises(ZeroDivisionError):
        fail_halfway()
    assert storage.get("a/one") == b"whole"


def test_deleting_a_prefix_spares_its_neighbours(any_store):
    for key in ("a/b/one", "a/b/c/two", "a/bc/three"):
        storage.put(key, b"x")
    any_store.delete_prefix("a/b")
    any_store.delete_prefix("a/never")
    assert list(any_store.keys("")) == ["a/bc/three"]


def test_a_missing_object_is_file_not_found(any_store):
    any_store.check()
    with pytest.raises(FileNotFoundError):
        storage.get("a/missing")
    with pytest.raises(FileNotFoundError):
        storage.StoredObject("a/missing", 10).read(0, 5)
