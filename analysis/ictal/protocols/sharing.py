"""What the two sides of some folds share, and so what their figures are worth."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from ictal.cases import Case

SAME_WINDOWS = (
    "Windows were split at random, so the model was trained on the seconds just before "
    "and after those that it is tested on."
)
SAME_SAMPLES = "The model was trained on samples that it is tested on: {} and {} share them."
SAME_PEOPLE = (
    "The model was trained on other recordings of the people whom it is tested on, so it can "
    "score well by recognising the person. These figures do not carry over to new patients."
)
NEW_SITES = "How well does the method work at a site that it never saw?"
NEW_PEOPLE = "How well does the method work on people whom it never saw?"
OWN_PATIENT = (
    "How well does a patient's own model work on other recordings of that patient? "
    "The figures say nothing of new patients."
)


class Origin(NamedTuple):
    """Where a recording's samples come from, as :class:`ictal.cases.Case` has it."""

    key: str
    title: str
    person: str
    study: str = ""
    duplicates: frozenset[str] | None = None


class Sharing(NamedTuple):
    """Why figures are ``optimistic``, or else the ``question`` that they answer."""

    optimistic: str | None = None
    question: str | None = None


Side = Collection[Case | Origin]


def sharing_of(folds: Iterable[tuple[Side, Side]], *, own_models: bool = True) -> Sharing:
    """Judge folds, each a training side and a test side, by the worst that any of them shares.

    Parameters
    ----------
    own_models : Whether a fold of one person is taken as a test of that person's own model. Such
        a model has nobody to tell the person from, so knowing them does not flatter it.
    """
    same_people = own_patient = same_sites = False
    for train, test in folds:
        trained = {each.key: each for each in train}
        for each in test:
            if each.key in trained:
                return Sharing(SAME_WINDOWS)
            if copies := trained.keys() & (each.duplicates or ()):
                return Sharing(SAME_SAMPLES.format(trained[min(copies)].title, each.title))
        known, tested = ({each.person for each in side} for side in (train, test))
        if own_models and len(known | tested) == 1:
            own_patient = True
        elif known & tested:
            same_people = True
        same_sites |= bool({each.study for each in train} & {each.study for each in test})
    if same_people:
        return Sharing(SAME_PEOPLE)
    if own_patient:
        return Sharing(question=OWN_PATIENT)
    return Sharing(question=NEW_PEOPLE if same_sites else NEW_SITES)
