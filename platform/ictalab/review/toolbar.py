"""The viewer's settings, with the choices that EEG machines offer, and those that a user keeps."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from statistics import median, mode

from ictal.core.times import duration
from ictal.errors import InputError
from ictal.viewing import VIEWER_MONTAGES, default_montage, lay_out
from ictalab.accounts.models import User
from ictalab.accounts.permissions import require_person
from ictalab.review.models import SavedSettings
from ictalab.studies.models import Recording

_SENSITIVITIES = (1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 200, 500, 1000)
_SECONDS = (1, 2, 5, 10, 15, 20, 30, 60, 120, 300, 600)
_PAGES_A_SECOND = (0.2, 0.5, 1, 2, 3, 5)
_LONGEST_PAIRS = 2000


@dataclass(frozen=True)
class Setting:
    name: str
    label: str
    help: str
    choices: dict[str, str]
    default: str


def _filter(*corners_hz: float) -> dict[str, str]:
    return {"0": "Off"} | {f"{hz:g}": f"{hz:g} Hz" for hz in corners_hz}


_SETTINGS = (
    Setting(
        "montage",
        "Montage",
        "Which electrodes each trace compares. Left-sided traces are blue, right-sided red.",
        dict(VIEWER_MONTAGES),
        "bipolar",
    ),
    Setting(
        "sensitivity",
        "Sensitivity",
        "Microvolts for each millimetre: a smaller number draws larger waves. Fit keeps the "
        "traces apart, by drawing a page of unusually large waves smaller and saying so beside "
        "the scale bar. The ↑ and ↓ keys choose a fixed value.",
        {"fit": "Fit"} | {str(one): f"{one} µV/mm" for one in _SENSITIVITIES},
        "fit",
    ),
    Setting(
        "seconds",
        "Page",
        "Seconds on a page. Long pages draw each pixel's minimum and maximum, so no spike is "
        "lost. The + and − keys change it.",
        {str(one): duration(one) for one in _SECONDS},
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
        "70",
    ),
    Setting(
        "notch_hz",
        "Notch",
        "Takes away mains hum. It starts on if hum dominates most channels.",
        _filter(50, 60),
        "0",
    ),
    Setting(
        "polarity",
        "Polarity",
        "By convention a trace goes up when its first electrode is the more negative.",
        {"negative-up": "Negative up", "positive-up": "Positive up"},
        "negative-up",
    ),
    Setting(
        "speed",
        "Speed",
        "How fast Play turns the pages. It waits for each page to be drawn, and skips none.",
        {f"{one:g}": f"{one:g} page{'' if one == 1 else 's'}/s" for one in _PAGES_A_SECOND},
        "1",
    ),
)
_CHOICES = {one.name: list(one.choices) for one in _SETTINGS} | {
    "overview": ["small", "large", "hidden"],
    "panel": ["shown", "hidden"],
}


def settings_for(recording: Recording) -> list[Setting]:
    """With the defaults that suit this recording."""
    suited = {
        "montage": default_montage(recording.signal_labels),
        "low_pass_hz": "70" if max(recording.rates, default=0) > 140 else "0",
        "notch_hz": _notch(recording),
    }
    return [replace(one, default=suited.get(one.name, one.default)) for one in _SETTINGS]


def usual_amplitude_uv(recording: Recording) -> float:
    """The standard deviation of a typical channel at a typical moment, or 0 if it is unknown."""
    return median([one["amplitude_uv"] for one in recording.quality.get("channels", ())] or [0.0])


def saved_by(user: User) -> dict[str, str]:
    saved = SavedSettings.objects.filter(user=user).first()
    return saved.settings if saved else {}


def saved_for(user: User, recording: Recording) -> dict[str, str]:
    """Without a montage that this recording cannot give."""
    saved = saved_by(user)
    try:
        if "montage" in saved:
            lay_out(recording.signal_labels, saved["montage"], saved.get("pairs", ""))
    except InputError:
        del saved["montage"]
    return saved


def save_settings(*, user: User, settings: Mapping[str, str]) -> None:
    require_person(user)
    for name, value in settings.items():
        if name == "pairs":
            if len(value) > _LONGEST_PAIRS:
                raise InputError(f"The pairs take at most {_LONGEST_PAIRS:,} characters.")
        elif name not in _CHOICES:
            raise InputError(f"The viewer's settings are {', '.join(_CHOICES)} and pairs.")
        elif value not in _CHOICES[name]:
            raise InputError(f"For {name}, choose from {', '.join(_CHOICES[name])}.")
    SavedSettings.objects.update_or_create(user=user, defaults={"settings": dict(settings)})


def _notch(recording: Recording) -> str:
    channels = recording.quality.get("channels", ())
    humming = [one["mains_hz"] for one in channels if one["mains_share"] > 0.5]
    return f"{mode(humming):g}" if 2 * len(humming) > len(channels) else "0"
