"""Adapting a model to one patient, from their reviewed recordings."""

from collections.abc import Iterable

from ictal.cases import Case
from ictal.errors import InputError
from ictal.experiment.preparation import resolve
from ictal.models.card import Claims
from ictal.models.container import pack, unpack
from ictal.models.contents import Contents
from ictal.models.fingerprints import Fingerprints
from ictal.models.likeness import Profile
from ictal.models.trained import TrainedModel
from ictal.models.training import counts_of, lineage_of, stored_head
from ictal.progress import Progress, portion, silent
from ictal.train import train


def check_adaptable(model: TrainedModel) -> None:
    """Raise ``InputError``, with the reason, unless ``model.card.adaptable``."""
    if model.card.adapted:
        raise InputError(
            "This model is adapted already. Adapt the one that it came from, with all the "
            "patient's reviewed recordings."
        )
    if not model.card.adaptable:
        raise InputError(
            "Only a model of the boosted method, with its own classifier and no feature "
            "selection, can be adapted to a patient."
        )


def adapt_model(
    model: TrainedModel,
    cases: Iterable[Case],
    *,
    purpose: str = "",
    synthetic: bool = False,
    progress: Progress = silent,
) -> tuple[TrainedModel, tuple[str, ...]]:
    """Grow trees on one person's labelled recordings, with the same say as the model's own.

    The score's scale and the alarm rule are fitted anew, on that person's held-out windows.

    Returns
    -------
    The adapted model, and notices. These may name recordings, so they are not in its file.
    """
    check_adaptable(model)
    cases, parent = tuple(cases), Contents.read(unpack(model.content))
    _, headers, _ = resolve(model.spec, cases)
    if (people := len({header.case.person for header in headers})) > 1:
        raise InputError(f"A model is adapted to one person, and these recordings are of {people}.")
    claims = Claims(
        purpose=purpose,
        training=parent.claims.training,
        lineage=lineage_of(model.spec, model.checksum),
    )
    fit = train(
        cases, model.spec, prior=model.detector.head.model, progress=portion(progress, 0, 0.9)
    )
    labelled = [(fit.detector.open(h.case.open()), h.case.seizures or ()) for h in headers]
    sources = [source for source, _ in labelled]
    changes = {
        "encoder": fit.detector.encoder,
        "head": stored_head(fit.detector.head),
        "profile": parent.profile.widened(Profile.learn(labelled, portion(progress, 0.9, 0.95))),
        "fingerprints": parent.fingerprints
        and Fingerprints.of(sources, portion(progress, 0.95, 1), parent.fingerprints),
        "claims": claims.model_copy(update={"adapted": counts_of(headers, synthetic, fit)}),
    }
    return TrainedModel(pack(parent.model_copy(update=changes).model_dump())), fit.notices
