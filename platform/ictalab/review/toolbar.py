"""The viewer's settings, with the choices that EEG machines offer."""

from dataclasses import dataclass
from statistics import median, mode

from ictal.viewing import VIEWER_MONTAGES, default_montage
from ictalab.studies.models import Recording

_SENSITIVITIES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500, 1000)
_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600)
# The usual 10 µV/mm suits an adult's background. Larger signals would hide each other.
_USUAL_SENSITIVITY = 10
_DEVIATION_MM = 2.5


@dataclass(frozen=True)
class Setting:
    name: str
    label: str
    help: str
    choices: dict[str, str]
    default: str


def settings_for(recording: Recording) -> list[Setting]:
    return [
        Setting(
            "montage",
            "Montage",
            "Which electrodes each trace compares. Left-sided traces are blue, right-sided red.",
            dict(VIEWER_MONTAGES),
            default_montage(recording.signal_labels),
        ),
        Setting(
            "sensitivity",
            "Sensitivity",
            "Microvolts for each millimetre at 96 pixels an inch. Screens differ, so measure "
            "against the scale bar. The ↑ and ↓ keys change it.",
            {str(one): f"{one} µV/mm" for one in _SENSITIVITIES},
            str(_sensitivity(recording)),
        ),
        Setting(
            "seconds",
            "Page",
            "Seconds on a page. Long pages draw each pixel's minimum and maximum, so no spike is "
            "lost. The + and − keys change it.",
            {str(one): f"{one} s" if one < 120 else f"{one // 60} min" for one in _SECONDS},
            "10",
        ),
        Setting(
            "high_pass_hz",
            "High-pass",
            "The low-frequency filter: it takes away slow drift. Filters delay nothing, and "
            "change only what is drawn.",
            _filter(0.1, 0.3, 0.5, 1, 1.6, 3, 5, 10),
            "0.5",
        ),
        Setting(
            "low_pass_hz",
            "Low-pass",
            "The high-frequency filter: it takes away muscle noise, and blunts spikes when low.",
            _filter(15, 30, 35, 50, 70, 100, 200),
            "70" if max(recording.rates, default=0) > 140 else "0",
        ),
        Setting(
            "notch_hz",
            "Notch",
            "Takes away mains hum. It starts on if hum dominates most channels.",
            _filter(50, 60),
            _notch(recording),
        ),
        Setting(
            "polarity",
            "Polarity",
            "By convention a trace goes up when its first electrode is the more negative.",
            {"negative-up": "Negative up", "positive-up": "Positive up"},
            "negative-up",
        ),
    ]


def _filter(*corners_hz: float) -> dict[str, str]:
    return {"0": "Off"} | {f"{hz:g}": f"{hz:g} Hz" for hz in corners_hz}


def _notch(recording: Recording) -> str:
    channels = recording.quality.get("channels", ())
    humming = [one["mains_hz"] for one in channels if one["mains_share"] > 0.5]
    return f"{mode(humming):g}" if 2 * len(humming) > len(channels) else "0"


def _sensitivity(recording: Recording) -> int:
    measured = [one["amplitude_uv"] for one in recording.quality.get("channels", ())]
    wanted = max(median(measured or [0]) / _DEVIATION_MM, _USUAL_SENSITIVITY)
    return next((one for one in _SENSITIVITIES if one >= wanted), _SENSITIVITIES[-1])
