"""A generalized Gaussian fitted to each wavelet band, and a linear discriminant for each."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from pydantic import Field
from scipy import stats

from ictal.detector import Method, Options, Outcome
from ictal.detector.detector import values_of
from ictal.features import WAVELET_BANDS, parse_column, wavelet_bands
from ictal.figures import theme
from ictal.methods._laws import LAWS, goodness_of_fit, log10_bayes_factor
from ictal.predictions import Table, View
from ictal.protocols import PaperSplit
from ictal.windows import is_ictal

_PARAMETERS = tuple(f"pooled|{band}|{code}" for band in WAVELET_BANDS for code in ("WG1", "WG2"))
_POINTS_A_CLASS = 400
_COEFFICIENTS = 500
_CLASSES = (("Non-ictal", False, theme.PRIMARY), ("Ictal", True, theme.SEIZURE))


class GgdOptions(Options):
    """The report on how well the generalized Gaussian fits."""

    fitted_windows: int = Field(
        8,
        ge=0,
        le=_POINTS_A_CLASS,
        title="Windows in the test of fit",
        description="Of each class. Four laws are fitted to each one's bands. 0 skips the test.",
    )


class GgdBands(Method):
    name = "ggd-bands"
    title = "Generalized Gaussian bands"
    summary = (
        "The scale and shape of all channels' wavelet coefficients in five brain rhythms, with a "
        "linear discriminant for each rhythm and one for all."
    )
    citation = (
        "Quintero-Rincón et al. (2018). Fast statistical model-based classification of epileptic "
        "EEG signals."
    )
    defaults = {
        "features": {
            "length_s": 2,
            "shift_s": 0.5,
            "bands": ("raw",),
            "features": ("WG1", "WG2", "WG3"),
            "rate_hz": 256,
        },
        "selection": {"kind": "none"},
        "balance": {"kind": "class-weights"},
        "classifier": {"kind": "lda"},
    }
    options = GgdOptions
    paper = PaperSplit(
        "left out one seizure at a time, of 13 from several patients",
        "one-for-all",
        "recording",
        folds=13,
    )
    published = {"sensitivity": [0.97, 0.99], "specificity": [0.79, 0.92], "latency_s": 4}
    published_note = "13 seizures from CHB-MIT, one left out at a time. Ranges are over the bands."

    def bands(self, columns: Sequence[str]) -> dict[str, list[int]]:
        bands: dict[str, list[int]] = {}
        for position, column in enumerate(columns):
            bands.setdefault(parse_column(column).band, []).append(position)
        return bands if len(bands) > 1 else {}

    def views(self, outcome: Outcome) -> Iterator[View]:
        settings, options = outcome.recipe.features, outcome.recipe.options
        if not {"WG1", "WG2"} <= set(settings.features) or "linear" not in settings.transforms:
            return
        survey = _survey(outcome)
        yield _scatter(survey)
        yield _differences(survey)
        if isinstance(options, GgdOptions) and options.fitted_windows:
            yield _fit_of_laws(survey, outcome, options.fitted_windows)


@dataclass(frozen=True)
class _Survey:
    """σ and τ of the tested recordings, for each class.

    Attributes
    ----------
    windows : A random sample, each row a case's number, a start in seconds, and ``_PARAMETERS``.
    segments : The mean of ``_PARAMETERS`` over each unbroken run of windows of the class.
    """

    keys: list[str]
    windows: dict[bool, NDArray[np.float64]]
    segments: dict[bool, NDArray[np.float64]]


def _survey(outcome: Outcome) -> _Survey:
    keys = list(dict.fromkeys(tested.key for tested in outcome.predictions))
    random = np.random.default_rng(outcome.recipe.seed)
    drawn = {side: np.empty((0, 3 + len(_PARAMETERS))) for side in (False, True)}
    segments: dict[bool, list[NDArray]] = {False: [], True: []}
    for number, key in enumerate(keys):
        outcome.progress(0.5 * number / len(keys), "Gathering σ and τ")
        blocks = [
            np.column_stack([table.start_s, table.end_s, values_of(table, _PARAMETERS)])
            for table in outcome.signals.read(key)
        ]
        if not blocks:
            continue
        rows = np.vstack(blocks)
        ictal = is_ictal(rows[:, 0], rows[:, 1], outcome.cases[key].seizures or ())
        cuts = np.flatnonzero(np.diff(ictal)) + 1
        for first, run in zip([0, *cuts], np.split(rows[:, 2:], cuts), strict=True):
            segments[bool(ictal[first])].append(run.mean(axis=0))
        marks = [random.random(len(rows)), np.full(len(rows), number), rows[:, 0]]
        rows = np.column_stack([*marks, rows[:, 2:]])
        for side, earlier in drawn.items():
            both = np.vstack([earlier, rows[ictal == side]])
            drawn[side] = both[np.argsort(both[:, 0])[:_POINTS_A_CLASS]]
    return _Survey(
        keys,
        {side: rows[:, 1:] for side, rows in drawn.items()},
        {side: np.reshape(means, (-1, len(_PARAMETERS))) for side, means in segments.items()},
    )


def _rhythm(band: str) -> str:
    return band.removeprefix("db4-").capitalize()


def _scatter(survey: _Survey) -> View:
    traces, axes, count = [], {}, len(WAVELET_BANDS)
    for number, band in enumerate(WAVELET_BANDS):
        suffix = str(number + 1) if number else ""
        domain = [1 - (number + 0.92) / count, 1 - number / count]
        axes[f"yaxis{suffix}"] = theme.axis(f"{_rhythm(band)}: shape τ", domain=domain)
        for name, side, colour in _CLASSES:
            scale, shape = survey.windows[side][:, 2 + 2 * number : 4 + 2 * number].T.round(3)
            traces.append(
                {"x": scale, "y": shape, "yaxis": f"y{suffix}", "mode": "markers", "name": name}
                | {"legendgroup": name, "showlegend": not number}
                | {"marker": {"color": colour, "size": 4, "opacity": 0.55}}
            )
    x = theme.axis("Scale σ (µV)", type="log", anchor=f"y{count}", dtick=1)
    return View(
        title="Scale against shape",
        help=f"Up to {_POINTS_A_CLASS} windows of each class, drawn at random. σ grows with the "
        "amplitude. τ is 2 for a Gaussian and smaller for a spikier signal.",
        figure=theme.figure(traces, x=x, y=axes.pop("yaxis"), height=680, **axes),
    )


def _differences(survey: _Survey) -> View:
    title = "Do σ and τ differ in a seizure?"
    ictal, other = survey.segments[True], survey.segments[False]
    if min(len(ictal), len(other)) < 2:
        return View(title=title, text="A t-test needs two or more segments of each class.")
    rows = []
    for number, column in enumerate(_PARAMETERS):
        one, two = ictal[:, number], other[:, number]
        evidence: list[float | None] = [None] * 3
        if one.std() + two.std() > 0:
            t, p = stats.ttest_ind_from_stats(
                *(
                    value
                    for side in (one, two)
                    for value in (side.mean(), side.std(ddof=1), len(side))
                ),
                equal_var=False,
            )
            evidence = [_short(t), _short(p), _short(log10_bayes_factor(t, len(one) + len(two)))]
        name = [_rhythm(parse_column(column).band), ("σ (µV)", "τ")[number % 2]]
        rows.append([*name, _short(one.mean()), _short(two.mean()), *evidence])
    return View(
        title=title,
        help=f"Welch's t-test between the means of {len(ictal)} ictal and {len(other)} non-ictal "
        "segments, since overlapping windows are not independent. Segments of one patient are not "
        "quite so either. A log₁₀ Bayes factor above 1 is strong evidence of a difference.",
        table=Table(
            ["Band", "Parameter", "Ictal", "Non-ictal", "t", "p", "log₁₀ Bayes factor"], rows
        ),
    )


def _fit_of_laws(survey: _Survey, outcome: Outcome, count: int) -> View:
    places = [row[:2] for rows in survey.windows.values() for row in rows[:count]]
    random = np.random.default_rng(outcome.recipe.seed)
    distances: dict[str, list[NDArray]] = {band: [] for band in WAVELET_BANDS}
    for done, (number, start_s) in enumerate(places):
        outcome.progress(0.5 + 0.5 * done / len(places), "Comparing laws")
        source = outcome.signals.of(outcome.cases[survey.keys[int(number)]]).source()
        segment = sum(each.start_s <= start_s for each in source.segments) - 1
        first = round((start_s - source.segments[segment].start_s) * source.rate_hz)
        stop = first + round(outcome.recipe.features.length_s * source.rate_hz)
        for band, values in wavelet_bands(
            source.read(segment, first, stop), source.rate_hz
        ).items():
            sample = random.permutation(values)[:_COEFFICIENTS]
            if sample.std() > 1e-6:
                distances[band].append(goodness_of_fit(sample))
    rows = [
        [_rhythm(band), measure, *map(_short, np.mean(found, axis=0)[:, which])]
        for which, measure in enumerate(("Kolmogorov–Smirnov", "Cramér–von Mises"))
        for band, found in distances.items()
        if found
    ]
    return View(
        title="Which law fits the wavelet coefficients best?",
        help=f"The mean distance between the coefficients and each fitted law: smaller is better. "
        f"Bounded to {len(places)} random windows and {_COEFFICIENTS} coefficients a band.",
        table=Table(["Band", "Distance", *LAWS], rows),
    )


def _short(value: float) -> float:
    return float(f"{value:.3g}")


METHOD = GgdBands()
