"""Adapting a model to one patient or one site, from reviewed recordings."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from ictal.cases import Case
from ictal.errors import InputError
from ictal.events import count_events
from ictal.experiment.channels import Header
from ictal.experiment.preparation import resolve
from ictal.intervals import Interval, unite
from ictal.models.card import Claims
from ictal.models.container import pack, unpack
from ictal.models.contents import Contents
from ictal.models.fine_tuning import Reviewed, fine_tune
from ictal.models.fingerprints import Fingerprints
from ictal.models.likeness import Profile
from ictal.models.trained import TrainedModel
from ictal.models.training import counts_of, lineage_of, stored_head
from ictal.progress import Progress, portion, silent
from ictal.read import Recording
from ictal.train import train

Stretches = Mapping[str, Sequence[Interval]]
"""By the key of their recording."""


def check_adaptable(model: TrainedModel) -> None:
    """Raise ``InputError``, with the reason, unless ``model.card.adaptable``."""
    if model.card.adapted:
        raise InputError(
            "This model is adapted already. Adapt the one that it came from, with all the "
            "reviewed recordings."
        )
    if not model.card.adaptable:
        raise InputError(
            "Only a model of the boosted or the channel-network method, with its own classifier "
            "and no feature selection, can be adapted."
        )


def adapt_model(
    model: TrainedModel,
    cases: Iterable[Case],
    *,
    rejected: Stretches | None = None,
    accepted: Stretches | None = None,
    purpose: str = "",
    synthetic: bool = False,
    progress: Progress = silent,
) -> tuple[TrainedModel, tuple[str, ...]]:
    """Teach a model with reviewed recordings.

    A boosted model grows trees on one person's labelled recordings, with the same say as its own,
    and its scale and alarm rule are fitted anew. A channel network is trained further on anyone's
    seizures and false alarms, and keeps its thresholds.

    Parameters
    ----------
    rejected, accepted : Alarms that reviewers judged, where ``card.learns_from_verdicts``. Their
        recordings need no labels. In a labelled one, every alarm outside seizures is rejected.

    Returns
    -------
    The adapted model, and notices. These may name recordings, so they are not in its file.
    """
    check_adaptable(model)
    cases, parent = tuple(cases), Contents.read(unpack(model.content))
    claims = Claims(
        purpose=purpose,
        training=parent.claims.training,
        lineage=lineage_of(model.spec, model.checksum),
        credits=parent.claims.credits,
        caveats=parent.claims.caveats,
    )
    if model.card.learns_from_verdicts:
        finding = portion(progress, 0, 0.3)
        reviewed, notices = _reviewed(model, cases, accepted or {}, rejected or {}, finding)
        headers = [Header.read(replace(r.case, seizures=unite(r.seizures))) for r in reviewed]
        head = fine_tune(model.detector, reviewed, portion(progress, 0.3, 0.9))
        detector, counts = replace(model.detector, head=head), counts_of(headers, synthetic)
    elif rejected or accepted:
        raise InputError("This model learns from labelled recordings only, not from verdicts.")
    else:
        _, headers, _ = resolve(model.spec, cases)
        if (people := len({header.case.person for header in headers})) > 1:
            raise InputError(
                f"A model is adapted to one person, and these recordings are of {people}."
            )
        prior = model.detector.head.model
        fit = train(cases, model.spec, prior=prior, progress=portion(progress, 0, 0.9))
        detector, counts, notices = fit.detector, counts_of(headers, synthetic, fit), fit.notices
    labelled = [(detector.open(h.case.open()), h.case.seizures or ()) for h in headers]
    sources = [source for source, _ in labelled]
    changes = {
        "encoder": detector.encoder,
        "head": stored_head(detector.head),
        "profile": parent.profile.widened(Profile.learn(labelled, portion(progress, 0.9, 0.95))),
        "fingerprints": parent.fingerprints
        and Fingerprints.of(sources, portion(progress, 0.95, 1), parent.fingerprints),
        "claims": claims.model_copy(update={"adapted": counts}),
    }
    return TrainedModel(pack(parent.model_copy(update=changes).model_dump())), notices


def _reviewed(
    model: TrainedModel,
    cases: Sequence[Case],
    accepted: Stretches,
    rejected: Stretches,
    progress: Progress,
) -> tuple[list[Reviewed], tuple[str, ...]]:
    """The recordings that the model can run on and learn something from, and notices."""
    if unknown := {*accepted, *rejected} - {case.key for case in cases}:
        raise InputError(
            f"There are verdicts on {min(unknown)}, which is not among the recordings."
        )
    found, notices = [], []
    for number, case in enumerate(cases):
        seizures = unite([*(case.seizures or ()), *accepted.get(case.key, ())])
        wrong = list(rejected.get(case.key, ()))
        if case.seizures is None and not seizures and not wrong:
            continue
        report = portion(progress, number / len(cases), (number + 1) / len(cases))
        try:
            recording = case.open()
            model.check(recording)
            if case.seizures is not None:
                wrong += _false_alarms(model, recording, seizures, report)
        except InputError as error:
            notices.append(f"Left out: {case.title}. {error}")
            continue
        if not all(0 <= a <= b and a < recording.span_s for a, b in (*seizures, *wrong)):
            raise InputError(f"{case.title}: a verdict lies outside the recording.")
        if seizures or wrong:
            found.append(Reviewed(case, seizures, unite(wrong)))
    if not found:
        reason = "There is nothing to learn from: no seizure, rejected alarm or false alarm."
        raise InputError(" ".join([reason, *notices[:1]]))
    seizures_count = sum(len(each.seizures) for each in found)
    false_count = sum(len(each.rejected) for each in found)
    summary = (
        f"Seizures learnt from: {seizures_count:,}; false alarms: {false_count:,}. "
        "Validate the new model on recordings that it has not seen."
    )
    return found, (summary, *notices)


def _false_alarms(
    model: TrainedModel, recording: Recording, seizures: Sequence[Interval], progress: Progress
) -> list[Interval]:
    """At the lowest threshold, so that near misses are learnt from too."""
    thresholds = model.detector.head.thresholds
    lowest = min(thresholds, key=thresholds.__getitem__, default=None)
    scores = model.detector.score(recording, progress=progress)
    alarms = model.alarms(scores, recording, lowest)
    spans = [(alarm.start_s, alarm.end_s) for alarm in alarms]
    return [
        (a, b) for a, b in spans if not count_events(seizures, [(a, b)], recording.span_s).found
    ]
