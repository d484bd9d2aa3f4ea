"""Figures that count seizures and alarms: summed for each patient, then averaged."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ictal.scores.uncertainty import poisson_interval

ENOUGH_HOURS = 24
RATIOS = ("sensitivity", "precision", "f1", "false_alarms_per_day")
_WHY_UNDEFINED = {
    "sensitivity": "There are no seizures.",
    "precision": "No alarm was raised.",
    "f1": "There are no seizures and no alarms.",
    "false_alarms_per_day": "Nothing was recorded.",
}


class EventTally(NamedTuple):
    """Event counts, and the hours of signal that they rest on."""

    seizures: int = 0
    found: int = 0
    false_alarms: int = 0
    hours: float = 0.0


def add(tallies: Sequence[EventTally]) -> EventTally:
    """Sum tallies field by field."""
    return EventTally(*map(sum, zip(*tallies, strict=True)))


def _ratios(tally: EventTally) -> dict[str, float | None]:
    seizures, found, false_alarms, hours = tally
    fractions = (
        (found, seizures),
        (found, found + false_alarms),
        (2 * found, seizures + found + false_alarms),
        (24 * false_alarms, hours),
    )
    return {name: a / b if b else None for name, (a, b) in zip(RATIOS, fractions, strict=True)}


def event_figures(patients: Sequence[EventTally], unscored: str | None) -> dict[str, Any]:
    """Average each ratio over the patients for whom it is defined; total the counts.

    ``unscored`` is the reason why events cannot be counted at all, if there is one.
    """
    if unscored:
        names = (*RATIOS, *EventTally._fields)
        empty = dict.fromkeys((*names, "false_alarms_interval", "note"))
        return empty | {
            "pooled": dict.fromkeys((*RATIOS, "false_alarms_interval")),
            "undefined": dict.fromkeys(names, unscored),
        }

    each = [_ratios(tally) for tally in patients]
    defined = {name: [v for one in each if (v := one[name]) is not None] for name in RATIOS}
    total = add(patients)
    recorded = [tally for tally in patients if tally.hours]
    counts, days = [t.false_alarms for t in recorded], [t.hours / 24 for t in recorded]
    return {
        **{name: float(np.mean(values)) if values else None for name, values in defined.items()},
        **total._asdict(),
        "false_alarms_interval": poisson_interval(counts, days) if recorded else None,
        "note": _too_few_hours(total.hours, len(recorded)),
        "pooled": _ratios(total)
        | {"false_alarms_interval": pooled_interval(total.false_alarms, total.hours)},
        "undefined": {name: _WHY_UNDEFINED[name] for name in RATIOS if not defined[name]},
    }


def pooled_interval(false_alarms: int, hours: float) -> list[float] | None:
    """The exact Poisson interval of so many false alarms in so many hours, as a daily rate."""
    return poisson_interval([false_alarms], [hours / 24]) if hours else None


def _too_few_hours(hours: float, patients: int) -> str | None:
    if hours >= ENOUGH_HOURS * patients:
        return None
    amount = f"{hours:.1f} hours" if hours >= 1 else f"{hours * 60:.1f} minutes"
    whose = f" from {patients} patients" if patients > 1 else ""
    return (
        f"False alarms per day rest on {amount} of EEG{whose}. That is too little to go by: "
        f"a daily rate needs at least {ENOUGH_HOURS} hours per patient."
    )
