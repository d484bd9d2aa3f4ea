"""Prints the tables of docs/boosted.md. It takes minutes, so ``make bench`` leaves it out."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import click
import numpy as np

from benchmarks._accuracy import Tested, pooled_auc, predict, print_table, train
from benchmarks._harness import data_folder
from benchmarks.boosted.changes import CHANGES, unchanged
from ictal.cases import Case
from ictal.datasets import load_cases
from ictal.errors import InputError
from ictal.experiment import ExperimentSpec
from ictal.models import TrainedModel, adapt_model
from ictal.predictions import Evaluation, RecordingPredictions
from ictal.protocols.splits import natural_order
from ictal.scores import summarise
from ictal.scores.latency import UNDER_WAY, latencies

_FOLDER = click.Path(exists=True, path_type=Path)


@click.command()
@click.argument("patients", required=False, type=_FOLDER)
@click.argument("healthy", required=False, type=_FOLDER)
@click.option("--resting-copies/--no-resting-copies", default=True)
@click.option("--seed", default=0)
def main(patients: Path | None, healthy: Path | None, resting_copies: bool, seed: int) -> None:
    """Measure the boosted method on PATIENTS, and on HEALTHY people from another site."""
    cases = sorted(load_cases(patients or data_folder() / "chbmit").cases, key=natural_order)
    spec = ExperimentSpec.of("boosted", options={"resting_copies": resting_copies}, seed=seed)
    models = {}
    for person in dict.fromkeys(case.person for case in cases):
        click.echo(f"Training without {person}", err=True)
        models[person] = train([case for case in cases if case.person != person], spec)
    plain = [predict(models[case.person], case, unchanged) for case in cases]
    click.echo(_headline(plain, spec))
    print_table(_changed_sites(models, cases, plain))
    print_table(_adapted(models, cases))
    print_table(_healthy(cases, load_cases(healthy or data_folder() / "healthy").cases, spec))


def _headline(tested: Tested, spec: ExperimentSpec) -> str:
    summary = summarise(Evaluation(spec=spec.model_dump(mode="json"), predictions=tuple(tested)))
    window, latency = summary["window"], summary["latency_s"]
    outcomes = [(p, each) for p in tested for each in latencies(p, p.alarms())]
    onsets = [each for p, each in outcomes if each.onset_s > 0 and each.reason != UNDER_WAY]
    on_time = [each.latency_s for each in onsets if (each.latency_s or -1) >= 0]
    by_patient = (f"{name} {p['window']['auc']:.2f}" for name, p in summary["patients"].items())
    return "\n".join(
        [
            *(
                "{}: {:.3f} ({:.2f}–{:.2f})".format(name, window[name], *window["intervals"][name])
                for name in ("auc", "auc_mean_of_patients", "sensitivity", "specificity")
            ),
            f"With an onset: {sum(each.found for each in onsets)} of {len(onsets)} found; median "
            f"latency {latency['median']} s; {latency['early']} early, and without those "
            f"{np.median(on_time):g} s.",
            ", ".join(by_patient),
        ]
    )


def _changed_sites(
    models: dict[str, TrainedModel], cases: Sequence[Case], plain: Tested
) -> Iterator[Sequence[str]]:
    yield (
        *("held-out recordings", "AUC", "mean of patients", "AUC, only the seizures changed"),
        *("sensitivity", "specificity", "seizures found"),
    )
    for name, change in CHANGES.items():
        tested = [predict(models[case.person], case, change) for case in cases]
        seizures_only = [
            replace(new, score=np.where(new.ictal, new.score, old.score))
            for new, old in zip(tested, plain, strict=True)
        ]
        aucs = pooled_auc(tested), _mean_auc(tested), pooled_auc(seizures_only)
        yield name, *(f"{auc:.3f}" for auc in aucs), *_at_the_threshold(tested)


def _adapted(models: dict[str, TrainedModel], cases: Sequence[Case]) -> Iterator[Sequence[str]]:
    """Adapt on a patient's first two seizures and what follows each, and test on the rest."""
    before: list[RecordingPredictions] = []
    after: list[RecordingPredictions] = []
    for patient in dict.fromkeys(case.patient for case in cases):
        own = [case for case in cases if case.patient == patient]
        if not (later := [number for number, case in enumerate(own) if case.seizures][2:]):
            continue
        model = models[own[0].person]
        try:
            adapted, _ = adapt_model(model, own[: later[0]])
        except InputError as error:
            click.echo(f"{patient} is left out. {error}", err=True)
            continue
        before += [predict(model, case, unchanged) for case in own[later[0] :]]
        after += [predict(adapted, case, unchanged) for case in own[later[0] :]]
    title = f"remaining recordings of {len({p.patient for p in after})} patients"
    yield title, "AUC", "mean of patients", "sensitivity", "specificity", "seizures found"
    for name, tested in (("Before", before), ("Adapted", after)) if after else ():
        yield (
            name,
            f"{pooled_auc(tested):.3f}",
            f"{_mean_auc(tested):.3f}",
            *_at_the_threshold(tested),
        )


def _healthy(
    cases: Sequence[Case], healthy: Sequence[Case], spec: ExperimentSpec
) -> Iterator[Sequence[str]]:
    yield (
        "healthy person",
        "trained on",
        "alarms",
        "highest score",
        "threshold",
        "alarms at gain × 2",
    )
    alone = train(cases, spec)
    for case in healthy:
        others = train([*cases, *(c for c in healthy if c.person != case.person)], spec)
        for name, model in (("patients and the others", others), ("patients alone", alone)):
            tested, larger = (predict(model, case, c) for c in (unchanged, CHANGES["Gain × 2"]))
            levels = f"{tested.score.max():.2f}", f"{model.rule.threshold:.2f}"
            yield case.patient, name, str(len(tested.alarms())), *levels, str(len(larger.alarms()))


def _mean_auc(tested: Tested) -> float:
    patients = {p.patient for p in tested}
    return np.nanmean([pooled_auc([p for p in tested if p.patient == name]) for name in patients])


def _at_the_threshold(tested: Tested) -> tuple[str, str, str]:
    ictal = np.concatenate([p.ictal for p in tested])
    called = np.concatenate([p.score >= p.rule.threshold for p in tested])
    found = [each.found for p in tested for each in latencies(p, p.alarms())]
    shares = called[ictal].mean(), 1 - called[~ictal].mean()
    return f"{shares[0]:.0%}", f"{shares[1]:.0%}", f"{sum(found)} of {len(found)}"


if __name__ == "__main__":
    main()
