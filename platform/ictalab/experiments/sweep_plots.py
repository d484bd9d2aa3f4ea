"""How one figure changes with each setting of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass

from ictal.figures.sweeps import SweptRun, against_setting, heat_map
from ictal.figures.theme import Figure
from ictal.report.measures import Measure
from ictal.report.settings import Setting, list_settings
from ictalab.experiments.models import Run, Sweep
from ictalab.jobs.models import State

_WINDOWS = ("features.length_s", "features.shift_s")


@dataclass(frozen=True)
class SweepPlot:
    name: str
    title: str
    figure: Figure


def sweep_plots(sweep: Sweep, measure: Measure) -> list[SweepPlot]:
    """Of the finished runs that have this figure. Two settings, or L and S, get a heat map too."""
    titles: dict[str, str] = {}
    runs = []
    for run in sweep.runs.filter(job__state=State.SUCCEEDED, figures__isnull=False):
        settings = [each for each in list_settings(run.spec) if each.path in sweep.grid]
        titles |= {each.path: _title(each) for each in settings}
        if (value := measure.read(run.figures or {}).value) is not None:
            runs.append(_swept(run, settings, value))
    varied = {
        path: title
        for path, title in titles.items()
        if len({run.settings[title] for run in runs if title in run.settings}) > 1
    }
    plots = []
    paths = _WINDOWS if varied.keys() >= set(_WINDOWS) else tuple(varied)
    if len(paths) == 2 and (own := _having(runs, *(varied[path] for path in paths))):
        across, up = (varied[path] for path in paths)
        figure = heat_map(
            own, across, up, measure.axis_title, lower_is_better=measure.lower_is_better
        )
        plots.append(SweepPlot("heat-map", f"{across} by {up}", figure))
    for path, title in varied.items():
        figure = against_setting(_having(runs, title), title, measure.axis_title)
        plots.append(SweepPlot(f"by-{path.replace('.', '-')}", title, figure))
    return plots


def _title(setting: Setting) -> str:
    return setting.label if setting.path in _WINDOWS else setting.full_label


def _swept(run: Run, settings: Sequence[Setting], value: float) -> SweptRun:
    values = {_title(each): _number_or_words(each) for each in settings}
    return SweptRun(str(run), values, value, bool(run.optimistic))


def _number_or_words(setting: Setting) -> float | str:
    """A classifier's setting is a list even where it has one value."""
    is_single = isinstance(setting.value, tuple) and len(setting.value) == 1
    value = setting.value[0] if is_single else setting.value
    return value if type(value) in (int, float) else setting.text


def _having(runs: Sequence[SweptRun], *titles: str) -> list[SweptRun]:
    return [run for run in runs if run.settings.keys() >= set(titles)]
