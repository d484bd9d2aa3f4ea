import re

import numpy as np
import pytest
from pydantic import ValidationError

from ictal.errors import InputError, describe_invalid
from ictal.features import (
    FILTER_BANK,
    TRAINING_BUILDER,
    FeatureSettings,
    channels_in_focus,
    check_settings,
    column_names,
    describe_column,
    estimate,
    extract,
    parse_column,
)
from ictal.sources import ArraySource, Segment
from tests.support.feature_signals import noise

SIX = ("FP1-F7", "F7-T7", "T7-P7", "FP2-F8", "F8-T8", "T8-P8")


@pytest.mark.parametrize(
    ("chosen", "message"),
    [
        ({"length_s": 0}, "Window length L (s) should be greater than 0, not 0."),
        ({"shift_s": 3601}, "Window shift S (s) should be less than or equal to 3600"),
        ({"length_s": float("nan")}, "should be a finite number"),
        ({"features": ["SM9"]}, "Unknown feature 'SM9'"),
        ({"features": []}, "Choose at least one feature."),
        ({"bands": ["12-8"]}, "lower edge below its upper edge"),
        ({"references": ["next"]}, "'previous', 'zero' or 'other', not 'next'"),
        ({"features": ["DB1"], "references": []}, "Choose a reference for DB1"),
    ],
)
def test_bad_settings_are_refused_by_name(chosen, message):
    with pytest.raises(ValidationError) as refusal:
        FeatureSettings(**chosen)
    assert message in describe_invalid(refusal.value)


@pytest.mark.parametrize(
    ("chosen", "rate", "message"),
    [
        ({}, 200, "Band B70 (up to 120 Hz) is past the Nyquist frequency, 100 Hz"),
        ({"rate_hz": 256}, 200, "Band B70 (up to 120 Hz) is past"),
        ({"rate_hz": 128}, 256, "Bands B40 (up to 70 Hz), B70 (up to 120 Hz) are past"),
        ({"bands": ["raw"], "notch_hz": 60}, 100, "The notch at 60 Hz"),
        ({"length_s": 0.01}, 256, "holds fewer than 4 samples"),
        ({"shift_s": 0.001}, 256, "less than one sample"),
        ({"length_s": 3600, "features": ["DB2"]}, 256, "DB2 (Dynamic time warping) takes at most"),
        ({"bands": ["0.0001-1"]}, 256, "to settle"),
        ({"bands": ["8.2-8.7:fft"], "length_s": 1}, 256, "would keep nothing"),
        ({"features": ["WG1"]}, 64, "needs a rate of at least 91 Hz"),
        ({"length_s": 3600, "channels": list("ABCDEFGH")}, 2048, "the limit is 50,000,000"),
    ],
)
def test_what_a_rate_cannot_give_is_refused_by_name(chosen, rate, message):
    with pytest.raises(InputError, match=re.escape(message)):
        check_settings(FeatureSettings(**chosen), rate)


def test_three_electrodes_in_focus_and_three_out_give_2088_columns():
    settings = FeatureSettings(
        channels=SIX, features=TRAINING_BUILDER, references=("previous", "zero", "other")
    )
    names = column_names(settings, frozenset({"F7", "T7"}))
    assert len(set(names)) == len(names) == 2088
    assert parse_column(names[-1]) == ("T8-P8", "B70", "DB4", "other:T7-P7")
    assert describe_column(names[-1]) == "Levenshtein distance, T8-P8, B70, against T7-P7"
    with pytest.raises(InputError, match="no chosen channel is in the focus"):
        column_names(settings, frozenset({"O1"}))


def test_a_table_that_is_too_wide_is_refused():
    settings = FeatureSettings(channels=[f"E{n}" for n in range(256)], features=FILTER_BANK)
    with pytest.raises(InputError, match="more than 100,000 columns"):
        column_names(settings)


@pytest.mark.parametrize(("rate", "rate_hz"), [(256, None), (173.61, None), (500, 256), (100, 128)])
def test_the_estimate_gives_the_tables_size(rate, rate_hz):
    segments = [Segment(0, 5003), Segment(100, 20), Segment(200.5, 3000)]
    settings = FeatureSettings(
        channels=("CH1", "CH2"), bands=("raw", "B08"), shift_s=0.3, rate_hz=rate_hz
    )
    table = extract(ArraySource(noise(2, 8023), rate, segments=segments), settings)
    size = estimate(settings, [(s.start_s, s.start_s + s.n_samples / rate) for s in segments], rate)
    assert (size.rows, size.columns) == table.values.shape
    assert size.bytes == table.values.nbytes + table.start_s.nbytes + table.end_s.nbytes


def test_an_hour_long_window_is_computed():
    samples = noise(1, 3600 * 64 + 64)
    settings = FeatureSettings(length_s=3600, bands=("raw",), features=("SM1", "CB3", "MC4", "EB2"))
    table = extract(ArraySource(samples, 64), settings)
    assert table.column("CH1|raw|SM1") == pytest.approx(
        [np.std(samples[0, :-64], ddof=1), np.std(samples[0, 64:], ddof=1)]
    )
    assert table.column("CH1|raw|MC4|previous")[1] < 0.5


def test_the_fingerprint_follows_what_changes_the_values_and_nothing_else():
    plain, focus = FeatureSettings(), frozenset({"F7"})
    respelt = FeatureSettings(length_s=5.0, features=[code.lower() for code in plain.features])
    assert plain.fingerprint() == respelt.fingerprint(focus)
    assert plain.fingerprint() != FeatureSettings(notch_hz=60).fingerprint()
    across = FeatureSettings(features=("DB1",), references=("other",))
    assert across.fingerprint(focus) != across.fingerprint(frozenset({"F8"}))


def test_t3_in_the_focus_is_t7_on_the_scalp_but_not_on_a_lead():
    assert channels_in_focus(["F7-T7", "T3-T5", "FZ-CZ"], ["T3"]) == ("F7-T7", "T3-T5")
    assert channels_in_focus([f"T{number}" for number in range(1, 9)], ["T3"]) == ("T3",)
    pairs = [f"T{number}-T{number + 1}" for number in range(1, 8)]
    assert channels_in_focus(pairs, ["T8"]) == ("T7-T8",)
