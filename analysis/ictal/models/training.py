"""From labelled recordings to a model file."""

from collections.abc import Iterable, Sequence
from datetime import date
from importlib.metadata import version

from ictal.cases import Case
from ictal.detector import Fit, Head, Recipe, TableProvider
from ictal.experiment import ExperimentSpec
from ictal.experiment.channels import Header
from ictal.experiment.features import with_duplicates
from ictal.experiment.preparation import resolve
from ictal.features import VERSION, channels_in_focus
from ictal.features.cache import Cache
from ictal.models.card import Claims, Figures, Lineage, TrainingCounts
from ictal.models.container import pack
from ictal.models.contents import Contents, StoredHead
from ictal.models.cost import check_cost
from ictal.models.exporting import scorer_of
from ictal.models.fingerprints import Fingerprints
from ictal.models.likeness import Profile
from ictal.models.trade_offs import trade_offs_of
from ictal.models.trained import TrainedModel
from ictal.predictions import Evaluation
from ictal.progress import Progress, portion, silent
from ictal.train import train

_SOFTWARE = ("ictalab", "numpy", "scikit-learn", "scipy")
_USED = 0.45  # of the working rate
_NO_FIGURES = "The model's card has no figures: the test "


def train_model(
    cases: Iterable[Case],
    spec: ExperimentSpec,
    *,
    tables: TableProvider | None = None,
    cache: Cache | None = None,
    workers: int = 1,
    evaluation: Evaluation | None = None,
    purpose: str = "",
    parent: str | None = None,
    fingerprints: bool = True,
    synthetic: bool = False,
    progress: Progress = silent,
) -> tuple[TrainedModel, tuple[str, ...]]:
    """Fit a model on all the usable cases.

    Parameters
    ----------
    tables, cache, workers : As :func:`ictal.evaluate.evaluate` takes them.
    evaluation : Of the same settings. Its honest pooled figures go on the card.
    parent : The checksum of the model that this one succeeds.
    fingerprints : Whether the model can recognise its training recordings.
    synthetic : Whether any of the signal was made up. The card then says so.

    Returns
    -------
    The model, and notices. These may name recordings, so they are not in its file.
    """
    cases = with_duplicates(cases, cache, workers)
    resolved, headers, _ = resolve(spec, cases)
    settings = resolved.features
    recorded_rate_hz = min(header.rate_hz(settings.channels) for header in headers)
    marked = headers[0].case.focus if settings.compares_with("other") else ()
    focus = channels_in_focus(settings.channels, marked)
    check_cost(resolved, settings.rate_hz or recorded_rate_hz, frozenset(focus))
    figures, notices = _honest_figures(evaluation, synthetic)
    lineage = lineage_of(spec, parent)
    # Made first, so that a purpose that is too long is refused before the work.
    counts = counts_of(headers, synthetic)
    claims = Claims(
        purpose=purpose,
        training=counts,
        figures=figures,
        lineage=lineage,
        trade_offs=trade_offs_of(evaluation.honest or evaluation) if evaluation and figures else {},
    )

    fitting = portion(progress, 0, 0.9)
    fit = train(cases, spec, tables=tables, cache=cache, workers=workers, progress=fitting)
    detector = fit.detector
    sources = [detector.open(header.case.open()) for header in headers]
    labelled = [(s, header.case.seizures or ()) for s, header in zip(sources, headers, strict=True)]
    contents = Contents.model_construct(
        feature_code=VERSION,
        recipe=Recipe(**{name: getattr(detector.recipe, name) for name in Recipe.model_fields}),
        rate_hz=detector.rate_hz,
        recorded_rate_hz=recorded_rate_hz,
        focus=focus,
        encoder=detector.encoder,
        head=stored_head(detector.head),
        bands={name: stored_head(head) for name, head in detector.bands.items()},
        profile=Profile.learn(labelled, portion(progress, 0.9, 0.93), _USED * detector.rate_hz),
        fingerprints=Fingerprints.of(sources, portion(progress, 0.93, 1)) if fingerprints else None,
        claims=claims.model_copy(update={"training": counts_of(headers, synthetic, fit)}),
    )
    return TrainedModel(pack(contents.model_dump())), (*fit.notices, *notices)


def lineage_of(spec: ExperimentSpec, parent: str | None) -> Lineage:
    software = {name: version(name) for name in _SOFTWARE}
    return Lineage(trained_on=date.today(), software=software, seed=spec.seed, parent=parent)


def stored_head(head: Head) -> StoredHead:
    model = head.model
    return StoredHead(
        columns=model.columns,
        centre=model.centre,
        spread=model.spread,
        scorer=scorer_of(model.estimator, len(model.columns)),
        middle=model.middle,
        unit=model.unit,
        slope=model.calibration.slope,
        intercept=model.calibration.intercept,
        rule=head.rule,
        thresholds=dict(head.thresholds),
    )


def counts_of(headers: Sequence[Header], synthetic: bool, fit: Fit | None = None) -> TrainingCounts:
    recorded_seizures = [
        sum(max(min(offset, end) - max(onset, start), 0) for start, end in header.stretches)
        for header in headers
        for onset, offset in header.case.seizures or ()
    ]
    return TrainingCounts(
        people=len({header.case.person for header in headers}),
        recordings=len(headers),
        seizures=sum(seconds > 0 for seconds in recorded_seizures),
        recorded_s=round(sum(end - start for h in headers for start, end in h.stretches)),
        ictal_s=round(sum(recorded_seizures)),
        windows=fit.windows if fit else 0,
        ictal_windows=fit.ictal if fit else 0,
        synthetic=synthetic,
    )


def _honest_figures(
    evaluation: Evaluation | None, synthetic: bool
) -> tuple[Figures | None, list[str]]:
    if evaluation is None:
        return None, []
    if evaluation.optimistic:
        if evaluation.honest is None:
            return None, [f"{_NO_FIGURES}was optimistic."]
        evaluation = evaluation.honest
    figures = Figures.of(evaluation, synthetic=synthetic)
    if figures.people < 2:
        return None, [f"{_NO_FIGURES}was of one person, so they would be a patient's own."]
    if evaluation.spec["protocol"].get("models") == "per-patient":
        return None, [f"{_NO_FIGURES}had a model for each patient, and this is one for all."]
    return figures, []
