import contextlib
import copy
import io
import json
import pickle  # noqa: TID251
import random
import zipfile

import joblib
import numpy as np
import pytest

from ictal.errors import InputError
from ictal.methods import METHODS
from ictal.models import load_model
from ictal.models.container import pack, unpack
from tests.support.cases import CHANNELS
from tests.support.models import KEPT, forged, kept, kept_samples, members_of, resealed


class Touches:
    """Makes a file if it is ever unpickled."""

    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return self.path.touch, ()


def refusal(content):
    with pytest.raises(InputError) as caught:
        load_model(content)
    assert str(caught.value).isprintable()
    assert len(str(caught.value)) < 300
    return str(caught.value)


def changed(name, path, change):
    """A file with a right checksum, in which one value was replaced."""
    document = holder = unpack(kept(name))
    *steps, last = path.split(".")
    for step in steps:
        holder = holder[step]
    holder[last] = change(holder[last]) if callable(change) else change
    return pack(document)


def first(value):
    return lambda array: np.concatenate([np.array([value], array.dtype), array[1:]])


def test_pickles_are_refused_unopened_however_they_are_wrapped(tmp_path):
    bait = Touches(tmp_path / "ran")
    for protocol in range(6):
        reason = "not an Ictalab model" if protocol < 2 else "pickle"
        assert reason in refusal(pickle.dumps(bait, protocol))
    for write in (lambda f: joblib.dump(bait, f, compress=3), lambda f: np.savez(f, a=[bait])):
        write(buffer := io.BytesIO())
        assert "not an Ictalab model" in refusal(buffer.getvalue())
    members, payload = members_of(kept("lda")), pickle.dumps(bait)
    as_objects = members["model.json"].replace(b'"<f8"', b'"|O"')
    assert "plain numbers" in refusal(forged(members | {"model.json": as_objects}))
    assert "does not use" in refusal(forged(members | {"model.pkl": payload}))
    assert "cannot be read" in refusal(forged(members | {"model.json": payload}))
    assert not bait.path.exists()


def test_every_changed_byte_and_every_cut_is_noticed():
    content = kept("tree")
    for place in range(len(content)):
        refusal(content[:place])
        flipped = content[:place] + bytes([content[place] ^ 1]) + content[place + 1 :]
        assert "checksum" in refusal(flipped)
    assert "checksum" in refusal(content + b"\0")


@pytest.mark.parametrize(
    ("name", "path", "change", "reason"),
    [
        ("forest", "head.scorer.left", first(0), "do not fit"),  # a loop
        ("forest", "head.scorer.left", first(-5), "do not fit"),
        ("forest", "head.scorer.right", first(2**31 - 1), "do not fit"),
        ("forest", "head.scorer.right", lambda a: first(len(a) - 1)(a), "do not fit"),
        ("forest", "head.scorer.column", first(6), "do not fit"),
        ("forest", "head.scorer.column", first(-2), "do not fit"),
        ("forest", "head.scorer.column", np.zeros_like, "do not fit"),  # no leaf
        ("forest", "head.scorer.roots", first(-1), "do not fit"),
        ("forest", "head.scorer.roots", lambda a: a * 1000, "do not fit"),
        ("forest", "head.scorer.value", lambda a: a[1:], "do not fit"),
        ("forest", "head.scorer.value", first(np.nan), "not finite"),
        ("forest", "head.scorer.left", lambda a: a.astype(float), "int32"),
        ("lda", "head.scorer.weights", lambda a: a[1:], "do not fit"),
        ("lda", "head.spread", first(0), "scaling"),
        ("lda", "head.centre", None, "scaling"),
        ("lda", "head.columns", lambda names: ["O1|raw|LL", *names[1:]], "O1|raw|LL"),
        ("lda", "head.rule.threshold", 7, "threshold"),
        ("svm", "head.scorer.rows", lambda a: a[:, 1:], "do not fit"),
        ("knn", "head.scorer.count", 10**6, "do not fit"),
        ("parzen", "head.scorer.ictal", np.zeros_like, "do not fit"),
        ("qda", "head.scorer.precisions", lambda a: a[:, 1:], "do not fit"),
        ("polynomial", "head.scorer.factors", lambda a: a + 1, "do not fit"),
        ("lda", "head.scorer.kind", "os.system", "scorer"),
        ("lda", "rate_hz", 1e6, "samples a second"),
        ("lda", "recipe.method", "later", "newer Ictalab"),
        ("lda", "feature_code", 999, "newer Ictalab"),
        ("lda", "fingerprints.hashes", lambda a: a[:, :1], "fingerprints"),
    ],
)
def test_a_forged_file_with_a_right_checksum_is_refused(name, path, change, reason):
    assert reason in refusal(changed(name, path, change))


@pytest.mark.parametrize("shape", [[10**12], [7], [-6, -1], [6.0], [1, 1, 1, 6], [0], "6", None])
def test_an_array_must_be_the_size_that_it_claims(shape):
    members = members_of(kept("lda"))
    document = json.loads(members["model.json"])
    document["head"]["centre"]["shape"] = shape
    assert "not valid" in refusal(forged(members | {"model.json": json.dumps(document)}))


def test_the_archive_is_bounded_before_it_is_unpacked():
    members = members_of(kept("lda"))
    assert "would unpack" in refusal(forged(members | {"arrays/0": bytes(33 * 2**20)}))
    assert "too many" in refusal(forged(members | {str(n): b"" for n in range(2001)}))
    assert "unknown way" in refusal(forged(members, zipfile.ZIP_BZIP2))
    assert "cannot be read" in refusal(forged({"model.json": "[" * 100_000}))
    newer = members["model.json"].replace(b'"version": 1', b'"version": 3')
    assert "newer Ictalab" in refusal(forged(members | {"model.json": newer}))


def test_a_resealed_archive_with_damage_anywhere_is_refused_or_means_the_same():
    content, draw = kept("tree"), random.Random(0)
    card = load_model(content).card
    for _ in range(400):
        damaged = bytearray(content)
        damaged[-draw.randrange(65, 700)] = draw.choice([0, 1, 128, 255])
        with contextlib.suppress(InputError):
            assert load_model(resealed(bytes(damaged))).card == card


ODD = [None, True, -1, 0, 1, 0.001, 3, 1e9, 1e300, 10**30, "", "x", [], [1], {}, np.ones(3)]


def places(value, path=()):
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(min(len(value), 2)):
            yield (*path, key)
            yield from places(value[key], (*path, key))


@pytest.mark.parametrize("name", KEPT)
def test_a_file_with_any_odd_value_is_refused_or_runs(name):
    original, draw, samples = unpack(kept(name)), random.Random(name), kept_samples()[:, :2048]
    paths = [path for path in places(original) if name in METHODS or path[0] == "head"]
    for _ in range(30 if name in METHODS else 10):
        document = holder = copy.deepcopy(original)
        *steps, last = draw.choice(paths)
        for step in steps:
            holder = holder[step]
        holder[last] = draw.choice(ODD)
        with contextlib.suppress(InputError):
            model = load_model(pack(document))
            assert model.card.limits
            score = model.live(CHANNELS, 256).push(samples).scores.score
            assert ((score >= 0) & (score <= 1)).all(), (steps, last)
