"""Fitting an experiment to its recordings, from their headers and labels alone."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np

from ictal.cases import Case
from ictal.datasets.duplicates import duplicate_notices
from ictal.detector.training import OneClassError
from ictal.errors import InputError
from ictal.experiment.channels import Header, resolve_channels
from ictal.experiment.spec import ExperimentSpec
from ictal.features import FeatureSettings, check_settings, column_names
from ictal.filters import parse_band
from ictal.methods import METHODS
from ictal.protocols import Plan
from ictal.protocols.splits import listed, natural_order
from ictal.windows import WindowGrid, is_ictal

_FEWEST_WINDOWS = 100
_WINDOWS_IN_A_TYPICAL_RECORDING = 3


@dataclass(frozen=True)
class Prepared:
    """An experiment that is ready to run.

    Attributes
    ----------
    spec : With its channels named and its adaptations made.
    cases : The usable ones, in a fixed order.
    notices : What was adapted or left out, and what the protocol has to say.
    """

    spec: ExperimentSpec
    cases: tuple[Case, ...]
    plan: Plan
    notices: tuple[str, ...]


def prepare(spec: ExperimentSpec, cases: Iterable[Case]) -> Prepared:
    """Resolve the channels, adapt the method, and plan the folds. No signal is read.

    The folds keep recordings that share samples together if the cases are marked as such.

    Raises
    ------
    InputError
        If the experiment cannot run on these cases.
    """
    cases = tuple(cases)
    spec, headers, notices = resolve(spec, cases)
    usable = tuple(header.case for header in headers)
    try:
        plan = spec.protocol.plan(usable, METHODS[spec.method].paper, spec.seed)
    except InputError as error:
        raise InputError(" ".join([str(error), *duplicate_notices(cases)])) from error
    check_classes(spec, headers, [split.train.cases for split in plan.splits])
    if needed_features(spec):
        columns = {focus: column_names(spec.features, focus) for focus in {c.focus for c in usable}}
        for split in plan.splits:
            sharing = (*split.train.cases, *split.test.cases)
            if len({columns[focus] for focus in {case.focus for case in sharing}}) > 1:
                raise InputError(
                    "The reference 'other' gives patients with different seizure foci different "
                    "columns. Train a model for each patient, or choose another reference."
                )
    return Prepared(spec, usable, plan, (*notices, *plan.notices, *_site_notices(usable)))


def _site_notices(cases: Sequence[Case]) -> list[str]:
    with_seizures = sorted({case.study for case in cases if case.seizures})
    without = sorted({case.study for case in cases}.difference(with_seizures))
    if not without:
        return []
    return [
        f"All seizures come from {listed(with_seizures)} and none from {listed(without)}, so a "
        "model can gain on pooled figures by recognising the site. Read each site's own too."
    ]


def needed_features(spec: ExperimentSpec) -> FeatureSettings | None:
    """The tables that a prepared spec will ask for, or None if its method reads the signal."""
    return spec.features if METHODS[spec.method].uses_tables else None


def resolve(
    spec: ExperimentSpec, cases: Iterable[Case]
) -> tuple[ExperimentSpec, list[Header], list[str]]:
    """The part of :func:`prepare` that does not depend on the protocol."""
    ordered = sorted(cases, key=natural_order)
    if not ordered:
        raise InputError("There is no recording.")
    encoder = METHODS[spec.method].encoder
    headers = [Header.read(case, encoder.pairs) for case in ordered if case.seizures is not None]
    if not headers:
        raise InputError("No recording has seizure labels, and unlabelled is not seizure-free.")
    notices = duplicate_notices(ordered)
    if unlabelled := [case.title for case in ordered if case.seizures is None]:
        notices.append(f"Left out for want of labels: {listed(unlabelled)}.")
    wanted = spec.features.channels
    channels, headers, about_channels = resolve_channels(wanted, headers, encoder.spare)
    notices += about_channels
    spec = _fit_lengths(_with_features(spec, channels=channels), headers, notices)
    headers = _long_enough(spec, headers, notices)
    spec = _fit_rates(spec, headers, notices)
    METHODS[spec.method].check(spec)
    if ignored := ", ".join(f"features.{name}" for name in _changed_in_vain(spec)):
        notices.append(
            f"The method measures the signal itself, so these have no effect: {ignored}."
        )
    return spec, headers, notices


def check_classes(
    spec: ExperimentSpec, headers: Sequence[Header], parts: Sequence[tuple[Case, ...]]
) -> None:
    """Refuse the experiment unless some training part has windows of both classes."""
    classes = {header.case.key: _classes(header, spec.features) for header in headers}
    found = [set().union(*(classes[case.key] for case in part)) for part in parts]
    if all(len(each) < 2 for each in found):
        raise OneClassError(parts[0], ictal=True in found[0], other=False in found[0])


def _with_features(spec: ExperimentSpec, **changes: Any) -> ExperimentSpec:
    return spec.model_copy(update={"features": spec.features.model_copy(update=changes)})


def _changed_in_vain(spec: ExperimentSpec) -> list[str]:
    method, usual = METHODS[spec.method], dict(ExperimentSpec.of(spec.method).features)
    return [name for name, value in spec.features if not method.uses(name) and value != usual[name]]


def _fit_lengths(spec: ExperimentSpec, headers: list[Header], notices: list[str]) -> ExperimentSpec:
    """Labels play no part, so that a test label cannot change the method."""
    method = METHODS[spec.method]
    longest = np.array([header.longest_s for header in headers])
    stretches = np.array([end - start for header in headers for start, end in header.stretches])

    def fits(candidate: ExperimentSpec) -> bool:
        window, history_s = candidate.features, method.history_s(candidate)
        spare_s = stretches - history_s - window.length_s
        return bool(
            np.quantile(longest, 0.25) >= history_s + window.length_s
            and np.median(longest) >= history_s + _WINDOWS_IN_A_TYPICAL_RECORDING * window.length_s
            and (spare_s[spare_s >= 0] // window.shift_s + 1).sum() >= _FEWEST_WINDOWS
        )

    offers = cast(list[tuple[ExperimentSpec, str]], list(method.shorter(spec)))
    if not spec.adapt or not offers or fits(spec):
        return spec
    adapted, change = next((offer for offer in offers if fits(offer[0])), offers[-1])
    notices.append(
        f"The recordings are too short or too few for the method as published (half last at most "
        f"{np.median(longest):.0f} s), so {change}. Turn adaptation off to prevent this."
    )
    return adapted


def _long_enough(spec: ExperimentSpec, headers: list[Header], notices: list[str]) -> list[Header]:
    length_s = spec.features.length_s
    kept = [header for header in headers if header.longest_s >= length_s]
    if not kept:
        raise InputError(
            f"No window of {length_s:g} s fits in any recording: the longest stretch of signal "
            f"lasts {max(header.longest_s for header in headers):g} s."
        )
    if short := [header.case.title for header in headers if header.longest_s < length_s]:
        notices.append(f"Left out as shorter than a window of {length_s:g} s: {listed(short)}.")
    brief = sum(2 * (b - a) < length_s for header in kept for a, b in header.case.seizures or ())
    if brief:
        notices.append(
            f"Seizures under {length_s / 2:g} s fill less than half a window, so give no ictal "
            f"window: there are {brief}."
        )
    return kept


def _fit_rates(spec: ExperimentSpec, headers: list[Header], notices: list[str]) -> ExperimentSpec:
    by_rate = {header.rate_hz(spec.features.channels): header for header in reversed(headers)}
    slowest = min(by_rate)
    if len(by_rate) > 1 and not spec.features.rate_hz:
        spec = _with_features(spec, rate_hz=slowest)
        notices.append(f"The recordings differ in rate, so all were resampled to {slowest:g} Hz.")
    bands = spec.features.bands
    if spec.adapt and bands == ExperimentSpec.of(spec.method).features.bands:
        nyquist = min(slowest, spec.features.rate_hz or slowest) / 2
        past = [b for b in bands if (edges := parse_band(b).edges_hz) and edges[1] > nyquist]
        if past and len(past) < len(bands):
            spec = _with_features(spec, bands=tuple(band for band in bands if band not in past))
            notices.append(
                f"Left out as past the Nyquist frequency of {nyquist:g} Hz: {listed(past)}."
            )
    for rate_hz, header in by_rate.items():
        try:
            check_settings(spec.features, rate_hz)
        except InputError as error:
            raise InputError(f"{header.case.title}: {error}") from error
    return spec


def _classes(header: Header, settings: FeatureSettings) -> set[bool]:
    if not header.case.seizures:
        return {False}
    rate_hz = settings.rate_hz or header.rate_hz(settings.channels)
    grid, found = WindowGrid(settings.length_s, settings.shift_s, rate_hz), set()
    for start, end in header.stretches:
        start_s = start + grid.starts(0, grid.count(round((end - start) * rate_hz))) / rate_hz
        ictal = is_ictal(start_s, start_s + grid.length / rate_hz, header.case.seizures)
        found.update(np.unique(ictal).tolist())
    return found
