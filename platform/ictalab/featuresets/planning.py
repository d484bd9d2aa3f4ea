"""What a recipe would make of some recordings, and what is refused. No signal is read."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from django.db.models import F, Sum

from ictal.errors import InputError
from ictal.features import FeatureSettings, channels_in_focus, estimate
from ictal.intervals import unite
from ictal.montage import derived_rate
from ictalab.featuresets.models import Part
from ictalab.featuresets.recipe import Recipe
from ictalab.studies.models import Recording
from ictalab.studies.partial_labels import partial_label_notices

MOST_BYTES = 200 * 2**30
MOST_HOURS = 500


@dataclass(frozen=True)
class Plan:
    """``seconds`` is one core's time for the rows that are not cached yet."""

    settings: FeatureSettings
    focus: frozenset[str]
    rows: int
    columns: int
    bytes: int
    seconds: float
    cached_share: float
    notices: list[str]


def plan(recordings: Sequence[Recording], recipe: Recipe) -> Plan:
    if not recordings:
        raise InputError("Choose at least one recording.")
    if not recipe.features.channels:
        raise InputError("Choose at least one channel.")
    settings, focus = _resolve_focus(recordings, recipe)
    by_rate = _by_rate(recordings, settings)

    rows, seconds = 0, 0.0
    for rate_hz, alike in by_rate.items():
        stretches = [part for one in alike for part in _wanted_stretches(one, recipe)]
        try:
            size = estimate(settings, stretches, rate_hz, focus)
        except InputError as error:
            raise InputError(f"{error} This concerns {_some(alike)}.") from error
        rows, seconds = rows + size.rows, seconds + size.seconds
    n_bytes = rows * (4 * size.columns + 16)
    if not rows:
        raise InputError(
            f"No window of {settings.length_s:g} s fits into the chosen recordings and phases."
        )
    if n_bytes > MOST_BYTES or seconds > MOST_HOURS * 3600:
        raise InputError(
            f"The table would take {n_bytes / 2**30:,.0f} GB and {seconds / 3600:,.0f} hours of "
            f"computing; the limits are {MOST_BYTES // 2**30} GB and {MOST_HOURS} hours. Choose "
            "a longer shift, or fewer recordings, channels, bands or features."
        )
    cached = min(_cached_rows(recordings, settings.fingerprint(focus)) / rows, 1)
    notices = _notices(recordings, recipe, sorted(by_rate))
    return Plan(
        settings, focus, rows, size.columns, n_bytes, seconds * (1 - cached), cached, notices
    )


def _resolve_focus(
    recordings: Sequence[Recording], recipe: Recipe
) -> tuple[FeatureSettings, frozenset[str]]:
    """One table has one set of columns, so its patients must agree on what is in the focus."""
    settings = recipe.features
    if recipe.electrodes == "all" and not settings.compares_with("other"):
        return settings, frozenset()
    patients = list(dict.fromkeys(recording.patient for recording in recordings))
    if unmarked := [patient for patient in patients if not patient.focus]:
        raise InputError(
            f"No seizure focus is marked for {_some(unmarked)}. Mark it on the patient's page."
        )
    by_focus = {channels_in_focus(settings.channels, frozenset(p.focus)): p for p in patients}
    if len(by_focus) > 1:
        raise InputError(
            f"The focus differs between {_some(list(by_focus.values()))}, so their columns would "
            "differ too. Build one feature set for each."
        )
    (inside,) = by_focus
    if recipe.electrodes != "all":
        wanted = recipe.electrodes == "inside"
        kept = tuple(name for name in settings.channels if (name in inside) == wanted)
        if not kept:
            raise InputError(f"None of the chosen channels is {recipe.electrodes} the focus.")
        settings = settings.model_copy(update={"channels": kept})
    focus = frozenset(patients[0].focus)
    return settings, focus


def _by_rate(
    recordings: Sequence[Recording], settings: FeatureSettings
) -> dict[float, list[Recording]]:
    by_signals = defaultdict(list)
    for recording in recordings:
        by_signals[tuple(recording.signal_labels), tuple(recording.signal_rates)].append(recording)
    by_rate: dict[float, list[Recording]] = defaultdict(list)
    for (labels, rates_hz), alike in by_signals.items():
        try:
            by_rate[derived_rate(labels, rates_hz, settings.channels)] += alike
        except InputError as error:
            raise InputError(f"{_some(alike)}: {error}") from error
    return by_rate


def _wanted_stretches(recording: Recording, recipe: Recipe) -> list[tuple[float, float]]:
    """The signal that the wanted windows cover, to within a window for each seizure."""
    spans = recipe.spans(recording.seizure_intervals)
    if spans is None:
        return [(start, end) for start, end in recording.stretches]
    half = recipe.features.length_s / 2
    covered = (
        (max(start, first - half), min(end, last + half))
        for first, last in unite(spans)
        for start, end in recording.stretches
    )
    return [(start, end) for start, end in covered if start < end]


def _cached_rows(recordings: Sequence[Recording], fingerprint: str) -> int:
    stored = Part.objects.filter(
        extraction__team=recordings[0].patient.study.team_id,
        extraction__content_key__in=[recording.content_key for recording in recordings],
        extraction__fingerprint=fingerprint,
        is_stored=True,
    )
    return stored.aggregate(rows=Sum(F("stop") - F("first")))["rows"] or 0


def _notices(recordings: Sequence[Recording], recipe: Recipe, rates_hz: list[float]) -> list[str]:
    settings, notices = recipe.features, []
    if short := [
        one
        for one in recordings
        if all(end - start < settings.length_s for start, end in one.stretches)
    ]:
        notices.append(f"Shorter than one window, so without rows: {_some(short)}.")
    if unlabelled := [one for one in recordings if not one.is_labelled]:
        outcome = "rows have no class" if recipe.takes_every_window else "phases are unknown"
        notices.append(f"Unlabelled, so their {outcome}: {_some(unlabelled)}.")
        notices += partial_label_notices(unlabelled)
    if len(rates_hz) > 1 and not settings.rate_hz:
        notices.append(
            f"The recordings' rates differ ({', '.join(f'{rate:g}' for rate in rates_hz)} Hz), and "
            "many features depend on the rate. Consider resampling, under further settings."
        )
    return notices


def _some(named: Sequence[object], shown: int = 3) -> str:
    names = ", ".join(map(str, named[:shown]))
    return names if len(named) <= shown else f"{names} and {len(named) - shown} more"
