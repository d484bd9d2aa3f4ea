"""Prints the tables of docs/starter.md that the card lacks. ``make bench`` leaves it out."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

import click
import numpy as np

from benchmarks._accuracy import Tested, pooled_auc, predict, print_table, train
from benchmarks._harness import data_folder
from benchmarks.boosted.changes import CHANGES, unchanged
from ictal.cases import Case
from ictal.datasets import load_cases
from ictal.experiment import ExperimentSpec
from ictal.models import TrainedModel, adapt_model
from ictal.models.trade_offs import TradeOff
from ictal.montage import LONGITUDINAL_BIPOLAR, derive
from ictal.montage.bridges import bridged
from ictal.predictions import RecordingPredictions
from ictal.read import MemoryBytes, Recording, open_recording
from ictal.write import write_source

_EXCERPTS, _NEW_SITE = "chbmit", "children"
_OTHER_SITES = ("healthy", "elderly", "motor")
_GROUPS = 3
_CHANGES = ("Gain × 0.5", "Gain × 2", "300 µV of noise on C3")
_MONTAGES = {
    "Ten electrodes around the head": "FP1 FP2 F7 F8 T7 T8 P7 P8 O1 O2",
    "Eight of those, without P7 and P8": "FP1 FP2 F7 F8 T7 T8 O1 O2",
    "FP1, FP2, C3, C4, T7, T8, O1 and O2": "FP1 FP2 C3 C4 T7 T8 O1 O2",
}
_HEADINGS = ("AUC in the excerpts", "seizures found", "false alarms")
Test = Callable[[TrainedModel, Case], RecordingPredictions]


@click.command()
def main() -> None:
    """Measure the starter's method under other gains and montages, and what adapting changes."""
    sites = (_EXCERPTS, _NEW_SITE, *_OTHER_SITES)
    cases = load_cases(*(data_folder() / site for site in sites)).cases
    people = sorted({(case.study, case.person) for case in cases})
    group_of = {person: number % _GROUPS for number, (_, person) in enumerate(people)}
    spec, models = ExperimentSpec.of("channel-network"), []
    for group in range(_GROUPS):
        click.echo(f"Training without group {group + 1} of {_GROUPS}", err=True)
        models.append(train([case for case in cases if group_of[case.person] != group], spec))
    print_table(_changed([(models[group_of[case.person]], case) for case in cases]))
    patients = [case for case in cases if case.study == _EXCERPTS and not group_of[case.person]]
    children = [case for case in cases if case.study == _NEW_SITE]
    model = train([case for case in cases if case not in (*patients, *children)], spec)
    print_table(_adapted(model, children[::2], [*children[1::2], *patients]))


def _changed(held_out: Sequence[tuple[TrainedModel, Case]]) -> Iterator[Sequence[str]]:
    yield "held-out recordings", *_HEADINGS, "AUC, only the seizures changed"
    tests: dict[str, Test] = {
        **{name: partial(predict, change=CHANGES[name]) for name in ("As recorded", *_CHANGES)},
        **{name: partial(_tested_with, own.split()) for name, own in _MONTAGES.items()},
    }
    plain: Tested = []
    for name, test in tests.items():
        parts = [test(model, case) for model, case in held_out]
        plain = plain or parts
        seizures_only = [
            replace(new, score=np.where(new.ictal, new.score, old.score))
            for new, old in zip(parts, plain, strict=True)
        ]
        yield name, *_measured(parts), _measured(seizures_only)[0]


def _tested_with(
    electrodes: Sequence[str], model: TrainedModel, case: Case
) -> RecordingPredictions:
    """On the file that a device with these electrodes alone would have written."""
    pairs = dict.fromkeys(bridged(electrodes, LONGITUDINAL_BIPOLAR))
    given = [pair for pair in pairs if set(pair.split("-")) <= set(electrodes)]

    def reduced() -> Recording:
        with TemporaryDirectory() as folder:
            write_source(path := Path(folder, "reduced.edf"), derive(case.open(), given))
            return open_recording(MemoryBytes(path.read_bytes()))

    return predict(model, replace(case, open=reduced), unchanged)


def _adapted(
    model: TrainedModel, reviewed: Sequence[Case], others: Sequence[Case]
) -> Iterator[Sequence[str]]:
    adapted, notices = adapt_model(model, reviewed)
    click.echo(notices[0], err=True)
    yield "model", "operating point", *_HEADINGS
    for name, own in (("Before", model), ("Adapted", adapted)):
        parts = [predict(own, case, unchanged) for case in others]
        for point in own.card.operating_points:
            rule = own.rule_at(point.name)
            yield name, point.title, *_measured([replace(part, rule=rule) for part in parts])


def _measured(parts: Tested) -> tuple[str, str, str]:
    counts = TradeOff.of(parts, [_EXCERPTS])
    return (
        f"{pooled_auc([part for part in parts if part.study == _EXCERPTS]):.3f}",
        f"{counts.found} of {counts.seizures}",
        f"{counts.false_alarms} in {counts.hours:.1f} h",
    )


if __name__ == "__main__":
    main()
