"""The five protocols. None looks at a label, so a test label cannot change a split."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field

from ictal.cases import Case
from ictal.errors import InputError
from ictal.parameters import Parameters
from ictal.protocols.splits import Grouping, Lot, Part, Plan, Split, by_person, listed

Models = Literal["per-patient", "one-for-all"]
KNOWN_PEOPLE = (
    "The model was trained on other recordings of the people whom it is tested on: "
    "these figures do not carry over to new patients."
)


def _models(default: Models) -> Any:
    return Field(
        default,
        title="Models",
        description="A model for each patient, from that person's recordings alone, or one model "
        "from everyone's.",
    )


def _max_folds(default: int, description: str, least: int = 2) -> Any:
    return Field(default, ge=least, le=1_000, title="Most folds", description=description)


def _cohorts(cases: Sequence[Case], models: Models) -> dict[str, list[Case]]:
    """The recordings that share a model, under the prefix of their folds' names."""
    if models == "one-for-all":
        return {"": list(cases)}
    return {f"{name}: ": own for name, own in by_person(cases).items()}


@dataclass(frozen=True)
class PaperSplit:
    """How a publication divided its data.

    Attributes
    ----------
    description : Completes "The paper …".
    folds : Groups that are held out in turn, or, with ``test_share``, random draws.
    test_share : Of the windows, in each draw.
    """

    description: str
    models: Models
    unit: Literal["recording", "window"]
    folds: int
    test_share: float | None = None


class LeavePatientOut(Parameters):
    """Test on people whom the model never saw."""

    model_config = ConfigDict(title="Leave one patient out")
    kind: Literal["leave-patient-out"] = "leave-patient-out"
    max_folds: int = _max_folds(15, "With more people than this, they are held out in groups.")

    def plan(self, cases: Sequence[Case], paper: PaperSplit, seed: int) -> Plan:
        people = by_person(cases)
        if len(people) < 2:
            raise InputError(
                f"Leave-patient-out needs labelled recordings of two or more people, and all are "
                f"{listed(people)}'s. Add a patient, or use leave-recording-out."
            )
        notices = [
            f"{name} are one person, and are kept on the same side of every split."
            for name, own in people.items()
            if len({case.patient for case in own}) > 1
        ]
        groups = [[name] for name in people]
        if len(people) > self.max_folds:
            shuffled = np.random.default_rng(seed).permutation(list(people)).tolist()
            groups = [sorted(shuffled[first :: self.max_folds]) for first in range(self.max_folds)]
            notices.append(f"The {len(people)} people were held out in {self.max_folds} groups.")
        splits = (
            Split.holding_out(
                listed(group, 3), cases, [case for name in group for case in people[name]], "person"
            )
            for group in groups
        )
        return Plan(tuple(splits), tuple(notices))


class LeaveRecordingOut(Parameters):
    """Test on recordings that the model never saw, of a patient whom it did."""

    model_config = ConfigDict(title="Leave one recording out")
    kind: Literal["leave-recording-out"] = "leave-recording-out"
    models: Models = _models("per-patient")
    max_folds: int = _max_folds(
        10, "For each model. With more recordings than this, they are held out in groups."
    )

    def plan(self, cases: Sequence[Case], paper: PaperSplit, seed: int) -> Plan:
        splits, notices, lonely = [], [KNOWN_PEOPLE], []
        for prefix, cohort in _cohorts(cases, self.models).items():
            if len(cohort) < 2:
                lonely.append(cohort[0].patient)
                continue
            if len(cohort) > self.max_folds:
                notices.append(
                    f"Where a model has more than {self.max_folds} recordings, they were held out "
                    f"in {self.max_folds} groups."
                )
            order = np.arange(len(cohort))
            if len(cohort) > self.max_folds:
                # At random, since files with and without seizures often alternate by name.
                order = np.random.default_rng(seed).permutation(order)
            for first in range(min(len(cohort), self.max_folds)):
                test = [cohort[number] for number in sorted(order[first :: self.max_folds])]
                name = test[0].name if len(test) == 1 else f"group {first + 1}"
                splits.append(Split.holding_out(prefix + name, cohort, test, "recording"))
        return _plan_or_refuse(self.kind, splits, notices, lonely)


class Chronological(Parameters):
    """Test on a patient's later recordings, having trained on earlier ones only."""

    model_config = ConfigDict(title="Chronological")
    kind: Literal["chronological"] = "chronological"
    models: Models = _models("per-patient")
    max_folds: int = _max_folds(
        10, "For each model: how often it is retrained as the recordings go by.", least=1
    )

    def plan(self, cases: Sequence[Case], paper: PaperSplit, seed: int) -> Plan:
        splits, notices, lonely, undated = [], [KNOWN_PEOPLE], [], []
        for prefix, cohort in _cohorts(cases, self.models).items():
            histories = []
            for name, own in by_person(cohort).items():
                if len(own) < 2:
                    lonely.append(name)
                elif all(case.start for case in own) and len({case.start for case in own}) > 1:
                    own.sort(key=lambda case: case.start.replace(tzinfo=None))  # type: ignore[union-attr]
                else:
                    undated.append(name)
                histories.append(own)
            steps = min(max(map(len, histories)) - 1, self.max_folds)
            for step in range(steps):
                train, test = [], []
                for own in histories:
                    first, stop = (1 + (len(own) - 1) * n // steps for n in (step, step + 1))
                    train += own[:first]
                    test += own[first:stop]
                name = test[0].name if len(test) == 1 else f"step {step + 1}"
                splits.append(
                    Split(prefix + name, Part(tuple(train)), Part(tuple(test)), "recording")
                )
        if undated:
            notices.append(
                f"The recordings of {listed(undated)} have no start times that order them, "
                "so they were taken in the order of their names."
            )
        notices.append("Each person's first recording is only trained on.")
        return _plan_or_refuse(self.kind, splits, notices, lonely)


class Holdout(Parameters):
    """Test on the recordings, patients or studies that you name, and train on the rest."""

    model_config = ConfigDict(title="Holdout")
    kind: Literal["holdout"] = "holdout"
    holdout: tuple[str, ...] = Field(
        (), title="Held out", description="Names of recordings, patients or studies to test on."
    )
    models: Models = _models("one-for-all")

    def plan(self, cases: Sequence[Case], paper: PaperSplit, seed: int) -> Plan:
        tested, notices = self._named(cases)
        splits = []
        for prefix, cohort in _cohorts(cases, self.models).items():
            test = [case for case in cohort if case.key in tested]
            if len(test) == len(cohort):
                whose = f" of {prefix.removesuffix(': ')}" if prefix else ""
                raise InputError(f"Every recording{whose} is held out: none is left to train on.")
            if test:
                seen = {case.person for case in cohort if case.key not in tested}
                known = any(case.person in seen for case in test)
                grouping: Grouping = "recording" if known else "person"
                splits.append(Split.holding_out(f"{prefix}holdout", cohort, test, grouping))
        if self.models == "per-patient":
            return Plan(tuple(splits), (*notices, KNOWN_PEOPLE))
        leaks = splits[0].grouping == "recording"
        return Plan(tuple(splits), tuple(notices), KNOWN_PEOPLE if leaks else None)

    def _named(self, cases: Sequence[Case]) -> tuple[set[str], list[str]]:
        if not self.holdout:
            raise InputError("Name the recordings, patients or studies to hold out.")
        tested: set[str] = set()
        notices = []
        for name in self.holdout:
            whole = [case for case in cases if name in (case.patient, case.study)]
            people = {case.person for case in whole}
            found = [case for case in cases if case.person in people] or [
                case for case in cases if name in (case.key, case.name, PurePath(case.name).stem)
            ]
            if not found:
                raise InputError(
                    f"No usable recording, patient or study is named {name!r}. The patients are "
                    f"{listed(case.patient for case in cases)}."
                )
            if whole and len(found) > len(whole):
                others = listed(case.patient for case in found if case not in whole)
                notices.append(f"Holding out {name} also holds out {others}: the same person.")
            tested |= {case.key for case in found}
        return tested, notices


SHUFFLED_WINDOWS = PaperSplit("", "one-for-all", "window", folds=5)


class AsPublished(Parameters):
    """The paper's own split, which flatters the method. An honest run is shown beside it."""

    model_config = ConfigDict(title="As published")
    kind: Literal["as-published"] = "as-published"
    split: Literal["paper", "shuffled-windows"] = Field(
        "paper",
        title="Split",
        description="The paper's own, or everyone's windows shuffled into 5 folds, to see what "
        "that leak does to any method.",
    )
    models: Literal["paper", "per-patient", "one-for-all"] = Field(
        "paper",
        title="Models",
        description="As in the paper, one for each patient, or one for all.",
    )
    max_folds: int = _max_folds(13, "For each model. A paper's 100 random splits are cut to this.")

    def plan(self, cases: Sequence[Case], paper: PaperSplit, seed: int) -> Plan:
        notices = [f"The paper {paper.description}."]
        if paper is SHUFFLED_WINDOWS:
            notices = ["The method has no paper, so its windows were shuffled, as many papers do."]
        if self.split == "shuffled-windows":
            paper, notices = SHUFFLED_WINDOWS, []
        if self.models != "paper":
            paper = replace(paper, models=self.models)
        folds = min(paper.folds, self.max_folds)
        if folds < paper.folds:
            notices.append(f"Here {folds} splits were made instead of {paper.folds}.")
        if paper.unit == "recording":
            plan = LeaveRecordingOut(models=paper.models, max_folds=folds).plan(cases, paper, seed)
            others = (notice for notice in plan.notices if notice != KNOWN_PEOPLE)
            return Plan(plan.splits, (*notices, *others), KNOWN_PEOPLE)
        lots = [
            Lot(seed, number, 0, paper.test_share)
            if paper.test_share
            else Lot(seed, 0, number / folds, (number + 1) / folds)
            for number in range(folds)
        ]
        splits = (
            Split.by_lot(f"{prefix}split {number}", cohort, lot)
            for prefix, cohort in _cohorts(cases, paper.models).items()
            for number, lot in enumerate(lots, 1)
        )
        return Plan(
            tuple(splits),
            tuple(notices),
            "Windows were split at random, so the model was trained on the seconds just before "
            "and after those that it is tested on.",
        )


def default_protocol(cases: Sequence[Case]) -> LeavePatientOut | LeaveRecordingOut:
    """The strictest protocol that the recordings allow."""
    return LeavePatientOut() if len(by_person(cases)) > 1 else LeaveRecordingOut()


def _plan_or_refuse(kind: str, splits: list[Split], notices: list[str], lonely: list[str]) -> Plan:
    if not splits:
        raise InputError(
            f"The {kind} protocol needs a patient with two or more labelled recordings."
        )
    if lonely:
        notices.append(f"Not tested, for want of a second recording: {listed(lonely)}.")
    return Plan(tuple(splits), tuple(dict.fromkeys(notices)))


Protocol = Annotated[
    LeavePatientOut | LeaveRecordingOut | Chronological | Holdout | AsPublished,
    Field(discriminator="kind"),
]
