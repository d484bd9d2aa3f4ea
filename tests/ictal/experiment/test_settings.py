from dataclasses import replace
from typing import get_args

import pytest
from pydantic import BaseModel, ValidationError

from ictal.errors import InputError, describe_invalid
from ictal.experiment import ExperimentSpec, needed_features, prepare
from ictal.methods import METHODS
from ictal.montage import LONGITUDINAL_BIPOLAR
from tests.support.cases import CHANNELS, seizure_case, seizure_cases


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return seizure_cases(tmp_path_factory.mktemp("seizures"))


def groups(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        for field in annotation.model_fields.values():
            yield from groups(field.annotation)
    for inner in get_args(annotation):
        yield from groups(inner)


def test_every_setting_has_a_title_a_description_and_bounds():
    found = {*groups(ExperimentSpec), *(method.options for method in METHODS.values())}
    assert len(found) > 25
    for group in found:
        for name, schema in group.model_json_schema()["properties"].items():
            field, where = group.model_fields[name], f"{group.__name__}.{name}"
            assert name == "kind" or (field.title and field.description), where
            for part in (schema, schema.get("items", {}), *schema.get("anyOf", ())):
                if part.get("type") in ("number", "integer") and "const" not in part:
                    assert {"minimum", "exclusiveMinimum"} & set(part), where
                    assert "maximum" in part or name == "notch_hz", where


@pytest.mark.parametrize("method", METHODS)
def test_a_spec_survives_json(method):
    spec = ExperimentSpec.of(method, protocol={"kind": "holdout", "holdout": ["a"]}, seed=4)
    assert ExperimentSpec.model_validate_json(spec.model_dump_json()) == spec
    assert type(spec.options) is METHODS[method].options


def test_changes_are_laid_over_the_methods_defaults():
    spec = ExperimentSpec.of("whole-brain", selection={"per_region": 2}, features={"length_s": 8})
    assert (spec.selection.by_region, spec.selection.per_region) == (True, 2)
    assert (spec.features.shift_s, spec.features.filter_order) == (8, 2)
    assert ExperimentSpec.of("whole-brain", selection="greedy").selection.kind == "greedy"
    assert ExperimentSpec.of("whole-brain").features.shift_s == 60


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "magic"}, "no method 'magic'"),
        ({"format": 2}, "format"),
        ({"features": {"length_s": "long"}}, "Window length"),
        ({"options": {"block_s": 30}}, "options.block_s"),
        ({"method": "volatility", "options": {"step": 1}}, "over 5,000 settings"),
        ({"classifier": {"cost": []}}, "cost"),
    ],
)
def test_bad_settings_are_refused_by_name(settings, message):
    with pytest.raises(ValidationError) as raised:
        ExperimentSpec.model_validate(settings)
    assert message in describe_invalid(raised.value)


@pytest.mark.parametrize(
    ("settings", "labels", "message"),
    [
        ({}, (), "one class only: no window lies at least half in a seizure"),
        ({}, ((0, 48),), "one class only: every window lies in a seizure"),
        ({}, None, "No recording has seizure labels"),
        ({"features": {"bands": ["100-140"]}}, ..., "100-140 .* past the Nyquist"),
        ({"features": {"channels": ["C3-P3"]}}, ..., "lacks the electrodes C3, P3"),
        ({"features": {"length_s": 50}}, ..., "No window of 50 s fits"),
        ({"features": {"references": ["other"]}}, ..., "no chosen channel is in the focus"),
        ({"method": "whole-brain", "adapt": False}, ..., "No window of 60 s fits"),
        ({"method": "volatility", "features": {"channels": CHANNELS}}, ..., "one channel, not 3"),
        ({"method": "envelope-forest", "features": {"length_s": 0.05}}, ..., "two frames"),
    ],
)
def test_what_cannot_run_is_refused_before_any_work(cases, settings, labels, message):
    given = cases if labels is ... else [replace(case, seizures=labels) for case in cases]
    with pytest.raises(InputError, match=message):
        prepare(ExperimentSpec.of(**settings), given)


def test_a_preset_is_adapted_to_short_recordings_with_a_notice(cases):
    prepared = prepare(ExperimentSpec.of("envelope-forest"), cases)
    assert prepared.spec.options.block_s == 10
    assert "blocks of 10 s were used instead of 70 s" in prepared.notices[0]
    assert prepare(prepared.spec, cases).spec == prepared.spec
    assert needed_features(prepared.spec) is None
    own = ExperimentSpec.of("whole-brain", features={"length_s": 20})
    assert needed_features(prepare(own, cases).spec).length_s == 20


def test_mixed_recordings_are_brought_to_what_they_share(tmp_path):
    usual = seizure_case(tmp_path, 0, 0, labels=LONGITUDINAL_BIPOLAR)
    mixed = [
        usual,
        seizure_case(tmp_path, 0, 1, labels=LONGITUDINAL_BIPOLAR, seconds=90),
        seizure_case(tmp_path, 1, 0, labels=LONGITUDINAL_BIPOLAR[:-1], rate_hz=200),
        seizure_case(tmp_path, 2, 0, labels=("LH1", "LH2")),
        replace(usual, key="bare", name="bare.edf", seizures=None),
    ]
    prepared = prepare(ExperimentSpec.of("training-builder"), mixed)
    features, said = prepared.spec.features, " ".join(prepared.notices)
    assert [case.key for case in prepared.cases] == ["p0/0", "p0/1", "p1/0"]
    assert (features.channels, features.rate_hz) == (LONGITUDINAL_BIPOLAR[:-1], 200)
    assert features.bands[-1] == "B40"
    assert all(word in said for word in ("bare.edf", "p2_0.edf", "CZ-PZ", "200 Hz", "B70"))


def test_a_length_too_large_for_a_float_is_refused_like_any_other():
    with pytest.raises(ValidationError, match="length_s"):
        ExperimentSpec.of(features={"length_s": 10**400})


@pytest.mark.parametrize("method", ["volatility", "envelope-forest"])
def test_a_setting_that_the_method_ignores_gets_a_notice(cases, method):
    plain, changed = (
        " ".join(prepare(ExperimentSpec.of(method, features=features), cases).notices)
        for features in ({"length_s": 2}, {"bands": ["theta"], "notch_hz": 50})
    )
    assert "no effect" not in plain
    assert "no effect: features.bands, features.notch_hz." in changed
