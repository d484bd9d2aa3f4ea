"""Building the shipped model from public data, with the figures and credits for its card."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ictal.cases import Case
from ictal.datasets import load_cases
from ictal.datasets.duplicates import mark_duplicates
from ictal.errors import InputError
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec
from ictal.methods.channel_network import ChannelNetwork
from ictal.models.card import Credit, Figures
from ictal.models.container import pack, unpack
from ictal.models.contents import Contents
from ictal.models.trade_offs import TradeOff, at_thresholds, trade_offs_of
from ictal.models.trained import TrainedModel
from ictal.models.training import train_model
from ictal.models.validation import evaluate_model
from ictal.predictions import Evaluation, RecordingPredictions
from ictal.progress import Progress, portion, silent

_PHYSIONET_TERMS = "Open Data Commons Attribution License 1.0."
CREDITS = {
    "chbmit": Credit(
        name="CHB-MIT Scalp EEG Database",
        source="Shoeb 2009, PhysioNet, doi:10.13026/C2K01R. Labelled at Children's Hospital "
        "Boston. Excerpts around seizures.",
        terms=_PHYSIONET_TERMS,
    ),
    "healthy": Credit(
        name="EEG During Mental Arithmetic Tasks",
        source="Zyma et al. 2019, PhysioNet. Resting adults.",
        terms=_PHYSIONET_TERMS,
    ),
    "elderly": Credit(
        name="OpenNeuro ds004504",
        source="Miltiadous et al. 2023. Older adults with and without dementia, cleaned of "
        "artefacts by the publishers.",
        terms="CC0.",
    ),
    "children": Credit(
        name="EEG data for ADHD / control children",
        source="Nasrabadi et al., IEEE DataPort. Awake children during a task.",
        terms="Open access, but its licence is not confirmed.",
    ),
    "motor": Credit(
        name="EEG Motor Movement/Imagery Dataset",
        source="Schalk et al. 2004, PhysioNet. One adult, with much muscle.",
        terms=_PHYSIONET_TERMS,
    ),
    "newborns": Credit(
        name="Helsinki neonatal EEG",
        source="Stevenson et al. 2019. Clips on which its three experts agree.",
        terms="Used only to test the model, which holds nothing of it.",
    ),
}
"""By the name of each site's folder."""

_EXCERPTS, _UNCONFIRMED, _TESTED_ONLY = "chbmit", "children", "newborns"
_PURPOSE = (
    "Finds seizures in the scalp EEG of children and adults, with few false alarms, so that a new "
    "site has somewhere to start. Every detection needs review."
)
_CAVEATS = (
    "It is not for newborns, whose seizures it mostly misses, nor for intracranial EEG.",
    "All the real seizures that it learnt from and was tested on come from one children's "
    "hospital. How many it finds in adults, or at another hospital, is unknown.",
    "Its false alarms were counted in short recordings of awake people, so a rate per day is an "
    "extrapolation. Sleep and ward monitoring are untested, and will probably raise more.",
    "Its AUC over all sites flatters, because other sites' background is easy to tell from a "
    "seizure. The AUC within the site chbmit is the one to compare.",
    "How rare an alarm the balanced setting aims at was decided after a first look at this test, "
    "so its figures flatter a little. The other two settings were fixed beforehand.",
    "It misses seizures that are brief or of low voltage. Rhythmic and periodic patterns of "
    "intensive care can raise alarms.",
    "Training added synthetic seizures and artefacts to real EEG. No figure rests on them.",
    "The licence of the children's data set is not confirmed. The card also gives the figures "
    "of the same method without it.",
)
_SET_ASIDE_SEED, _SET_ASIDE_FROM = 2026, ("chbmit", "healthy", "elderly", "children")
_CURVE_LOG_ODDS = np.arange(1.5, 8.1, 0.25)


def build_starter(
    folder: Path,
    spec: ExperimentSpec | None = None,
    progress: Progress = silent,
    *,
    workers: int = 1,
) -> tuple[TrainedModel, Evaluation]:
    """Test the method with each site left out, with and without the children, then fit it on all.

    Parameters
    ----------
    folder : Holds a folder for each of :data:`CREDITS`, and in it one for each patient.

    Returns
    -------
    The model, and the test with all the sites.
    """
    if absent := [site for site in CREDITS if not (folder / site).is_dir()]:
        raise InputError(f"{folder} lacks the data sets' folders: {', '.join(absent)}.")
    spec = spec or ExperimentSpec.of(ChannelNetwork.name, protocol="leave-site-out")
    loaded = mark_duplicates(load_cases(*(folder / site for site in CREDITS)).cases)
    cases = [case for case in loaded if case.study != _TESTED_ONLY]
    confirmed = [case for case in cases if case.study != _UNCONFIRMED]
    test = evaluate(cases, spec, workers=workers, progress=portion(progress, 0, 0.5))
    without = evaluate(confirmed, spec, workers=workers, progress=portion(progress, 0.5, 0.87))
    model, _ = train_model(
        cases, spec, evaluation=test, purpose=_PURPOSE, progress=portion(progress, 0.87, 0.99)
    )
    newborns = evaluate_model([case for case in loaded if case.study == _TESTED_ONLY], model)
    aside = set_aside(cases)
    contents = Contents.read(unpack(model.content))
    claims = {
        "figures": _figures(test, "All sites"),
        "sites": tuple(
            _figures(test, site, lambda part, site=site: part.study == site)  # type: ignore[misc]
            for site in CREDITS
            if site != _TESTED_ONLY
        ),
        "validations": (
            _figures(test, "People set aside during design", lambda part: part.person in aside),
            _figures(without, "Trained and tested without the children"),
            _figures(newborns, "Newborns"),
        ),
        "trade_offs": trade_offs_of(test, [_EXCERPTS]),
        "curve": _curve(test),
        "credits": tuple(CREDITS.values()),
        "caveats": _CAVEATS,
    }
    contents = contents.model_copy(update={"claims": contents.claims.model_copy(update=claims)})
    return TrainedModel(pack(contents.model_dump())), test


def set_aside(cases: Sequence[Case]) -> set[str]:
    """The quarter of each site's people who played no part in choosing the design."""
    random, aside = np.random.default_rng(_SET_ASIDE_SEED), set()
    for site in _SET_ASIDE_FROM:
        people = sorted({case.person for case in cases if case.study == site})
        aside.update(random.permutation(people)[: len(people) // 4].tolist())
    return aside


def _figures(
    evaluation: Evaluation,
    source: str,
    is_wanted: Callable[[RecordingPredictions], bool] = lambda part: True,
) -> Figures:
    parts = tuple(filter(is_wanted, evaluation.predictions))
    figures = Figures.of(replace(evaluation, predictions=parts), source)
    if all(part.study == _EXCERPTS for part in parts):
        return figures.model_copy(update={"false_alarms_per_day": None})
    return figures.model_copy(update={"trade_off": TradeOff.of(parts, [_EXCERPTS])})


def _curve(test: Evaluation) -> tuple[tuple[float, TradeOff], ...]:
    folds = [fold.fold for fold in test.folds]
    return tuple(
        (
            level,
            TradeOff.of(at_thresholds(test.predictions, dict.fromkeys(folds, level)), [_EXCERPTS]),
        )
        for level in (1 / (1 + np.exp(-_CURVE_LOG_ODDS))).round(4).tolist()
    )
