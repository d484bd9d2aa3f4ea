import tracemalloc
from functools import cache

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ictal.errors import InputError
from ictal.events import AlarmRule, raise_alarms
from ictal.events.live import LiveAlarms
from ictal.models import load_model
from ictal.synthetic import synthetic_eeg
from tests.support.cases import CHANNELS
from tests.support.edf import opened, recorded
from tests.support.models import KEPT_METHODS, kept, kept_samples

ELECTRODES = ("EEG Fp1-REF", "EEG F7-REF", "EEG T3-REF", "EEG T5-REF")


@cache
def whole(name, rate_hz):
    """A model, what it finds in a referential recording with a gap, and the two stretches."""
    pairs = synthetic_eeg(40, [(9, 18), (30, 37)], n_channels=3, rate_hz=rate_hz, patient=1)
    electrodes = np.vstack([np.cumsum(pairs[::-1], axis=0)[::-1], np.zeros(pairs.shape[1])])
    onsets = [*range(22), *range(100, 118)]
    recording = opened(recorded(electrodes, ELECTRODES, rate_hz, onsets=onsets))
    source, model = recording.channels(range(4)), load_model(kept(name))
    stretches = [source.read(n, 0, part.n_samples) for n, part in enumerate(source.segments)]
    return model, model.detect(recording), stretches


@pytest.mark.parametrize("rate_hz", [256, 500])
@pytest.mark.parametrize("name", KEPT_METHODS)
@settings(max_examples=3)
@given(cuts=st.lists(st.integers(0, 11_000), max_size=12))
def test_any_chunking_gives_the_scores_and_alarms_of_the_whole_file(name, rate_hz, cuts):
    model, found, stretches = whole(name, rate_hz)
    # Single samples, around the end of a window, and an empty chunk.
    cuts = sorted([*cuts, 1, 1, *range(6 * rate_hz - 2, 6 * rate_hz + 2)]) if cuts else []
    live, updates = model.live(ELECTRODES, rate_hz), []
    for number, samples in enumerate(stretches):
        if number:
            live.gap(100)
        updates += [live.push(chunk) for chunk in np.split(samples, cuts, axis=1)]
    assert found.alarms
    for field in ("end_s", "score"):
        streamed = np.concatenate([getattr(update.scores, field) for update in updates])
        assert streamed.tolist() == getattr(found.scores, field).tolist()
    latest = {alarm.start_s: alarm for update in updates for alarm in update.alarms}
    assert tuple(latest.values()) == found.alarms
    raised = [alarm.raised_s for update in updates for alarm in update.raised]
    assert raised == [alarm.raised_s for alarm in found.alarms]


@settings(max_examples=150)
@given(
    scores=st.lists(st.sampled_from([0.0, 0.3, 0.5, 0.7, 1.0]), min_size=1, max_size=40),
    cuts=st.lists(st.integers(0, 40), max_size=8),
    smoothing_s=st.sampled_from([0, 1, 2.5, 6]),
    min_duration_s=st.sampled_from([0, 1, 3]),
    merge_gap_s=st.sampled_from([0, 2, 10]),
)
def test_the_live_alarm_rule_is_the_rule(scores, cuts, **rule):
    start_s = np.arange(len(scores), dtype=float)
    windows, live = np.array([start_s, start_s + 4, scores]), LiveAlarms(AlarmRule(**rule))
    changed = [live.push(*chunk)[1] for chunk in np.split(windows, sorted(cuts), axis=1)]
    latest = {alarm.start_s: alarm for alarms in changed for alarm in alarms}
    assert tuple(latest.values()) == raise_alarms(*windows, AlarmRule(**rule))


def test_refused_samples_change_nothing():
    model, samples = load_model(kept("lda")), kept_samples()
    live = model.live(CHANNELS, 256)
    live.push(samples[:, :300])
    for wrong, reason in ((samples[:2], "3 channels"), (np.full((3, 5), np.nan), "FP1-F7")):
        with pytest.raises(InputError, match=reason):
            live.push(wrong)
    with pytest.raises(InputError, match="cannot resume"):
        live.gap(0.5)
    expected = model.live(CHANNELS, 256).push(samples).scores.score
    assert live.push(samples[:, 300:]).scores.score.tolist() == expected.tolist()


@pytest.mark.parametrize("name", ["lda", "volatility"])
def test_a_long_stream_does_not_fill_the_memory(name):
    live, samples = load_model(kept(name)).live(CHANNELS, 256), kept_samples()
    live.push(samples)
    tracemalloc.start()
    for _ in range(20):
        live.push(samples)
    held, _ = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 5 * samples.nbytes
