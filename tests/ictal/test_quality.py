import json
import tracemalloc

import numpy as np
import pytest

from ictal.quality import assess
from ictal.read import open_recording
from ictal.synthetic import synthetic_eeg
from tests.support.edf import Endless, Sig, edf, opened, recorded

EEG = synthetic_eeg(20, [(5, 15)], n_channels=1)[0]
TIMES = np.arange(len(EEG)) / 256


def kinds(quality):
    return [(finding.kind, finding.channels) for finding in quality.findings]


@pytest.mark.parametrize(
    ("faulty", "kind", "words"),
    [
        (np.full_like(EEG, 7), "flat", "flat for 100% of the time"),
        (EEG * (TIMES >= 5), "flat", "flat for 25% of the time"),
        (EEG.clip(-60, 60), "clipped", "clipped in"),
        (EEG * 25, "clipped", "clipped in"),
        (EEG + 300 * np.sin(2 * np.pi * 50 * TIMES), "mains", "notch filter at 50 Hz"),
        (EEG + 300 * np.sin(2 * np.pi * 59.9 * TIMES), "mains", "notch filter at 60 Hz"),
    ],
)
def test_only_the_faulty_eeg_channel_is_named(faulty, kind, words):
    quality = assess(opened(recorded([EEG, faulty, faulty], ["C3", "C4", "ECG"])))
    assert [found for found in kinds(quality) if found[0] != "amplitude"] == [(kind, ("C4",))]
    assert words in quality.findings[0].text


@pytest.mark.parametrize(("unit", "size"), [("mV", "large"), ("nV", "small")])
def test_a_wrong_unit_shows_as_an_implausible_amplitude(unit, size):
    content = edf([Sig("C3", 256, unit, digital=np.rint(EEG * 10))], records=20)
    (finding,) = assess(opened(content)).findings
    assert (finding.kind, f"too {size} for EEG" in finding.text) == ("amplitude", True)
    assert assess(opened(content, units={"C3": "uV"})).findings == ()


def test_gaps_and_the_readers_warnings_are_findings():
    signal = Sig("C3", 256, digital=np.rint(EEG[:1024] * 10))
    quality = assess(opened(edf([signal], onsets=[0, 1, 2, 5], reserved="EDF+D", n_records=-1)))
    assert kinds(quality) == [("gaps", ()), ("reader", ())]
    assert "from 3 to 5 s" in quality.findings[0].text
    assert json.loads(json.dumps(quality.to_json())) == quality.to_json()
    assert quality.examined_s == 4


def test_of_a_week_an_hour_is_read_in_little_memory():
    week = Endless([Sig("C3", 256, digital=np.rint(EEG[:256] * 10))] * 4, 7 * 86_400)
    tracemalloc.start()
    quality = assess(open_recording(week))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (quality.examined_s, quality.duration_s) == (3600, 7 * 86_400)
    assert quality.channels[0].amplitude_uv == pytest.approx(EEG[:256].std(), rel=0.01)
    assert max(peak, week.fetched) < week.size / 100


def test_healthy_recordings_have_no_findings(real_data):
    paths = sorted(real_data.glob("healthy/*/*.edf"))
    assert [kinds(assess(open_recording(path))) for path in paths] == [[]] * 4
