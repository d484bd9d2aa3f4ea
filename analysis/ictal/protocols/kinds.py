"""The protocols. None looks at a tested label, so such a label cannot change its own fold."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import ConfigDict, Field

from ictal.cases import Case
from ictal.errors import InputError
from ictal.parameters import Parameters
from ictal.protocols.sharing import OWN_PATIENT
from ictal.protocols.splits import Grouping, Lot, Part, Plan, Split, by_person, by_samples, listed

Models = Literal["per-patient", "one-for-all"]
KNOWN_PEOPLE = (
    "Each model was trained on other recordings of the one patient whom it is tested on: "
    "these figures do not carry over to new patients."
)


def _models(default: Models) -> Any:
    return Field(
        default,
        title="Models",
        description="A model for each patient, from that person's recordings alone, or one model "
        "from everyone's. That one is optimistic when it is tested on people whom it knows.",
    )


def _max_folds(default: int, description: str, least: int = 2) -> Any:
    return Field(default, ge=least, le=1_000, title="Most folds", description=description)


def _cohorts(cases: Sequence[Case], models: Models) -> dict[str, list[Case]]:
    """The recordings that share a model, under the prefix of their folds' names."""
    if models == "one-for-all":
        return {"": list(cases)}
    return {f"{name}: ": own for name, own in by_person(cases).items()}


def _people_in_turn(
    tested: Sequence[Case], cases: Sequence[Case], most: int, seed: int, prefix: str = ""
) -> list[Split]:
    """A fold for each person among ``tested``, or for each of ``most`` groups of them."""
    people = by_person(tested)
    groups = [[name] for name in people]
    if len(people) > most:
        shuffled = np.random.default_rng(seed).permutation(list(people)).tolist()
        groups = [sorted(shuffled[first::most]) for first in range(most)]
    return [
        _on_strangers(prefix + listed(group, 3), cases, [c for name in group for c in people[name]])
        for group in groups
    ]


def _on_strangers(name: str, cases: Sequence[Case], test: Sequence[Case]) -> Split:
    """The fold that trains on nobody whom it tests."""
    people = {case.person for case in test}
    train = tuple(case for case in cases if case.person not in people)
    return Split(name, Part(train), Part(tuple(test)), "person")


def _one_person_notices(cases: Sequence[Case]) -> list[str]:
    return [
        f"{name} are one person, and are kept on the same side of every split."
        for name, own in by_person(cases).items()
        if len({case.patient for case in own}) > 1
    ]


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
        notices = _one_person_notices(cases)
        if len(people) > self.max_folds:
            notices.append(f"The {len(people)} people were held out in {self.max_folds} groups.")
        return Plan.of(_people_in_turn(cases, cases, self.max_folds, seed), notices)


class LeaveSiteOut(Parameters):
    """Test on sites that the model never saw. Each study is a site."""

    model_config = ConfigDict(title="Leave one site out")
    kind: Literal["leave-site-out"] = "leave-site-out"
    max_folds: int = _max_folds(
        15,
        "For a site that holds all the seizures, whose people are left out in turn instead. "
        "With more people than this, they are held out in groups.",
    )

    def plan(self, cases: Sequence[Case], paper: PaperSplit, seed: int) -> Plan:
        sites = {name: [c for c in cases if c.study == name] for name in {c.study for c in cases}}
        if len(sites) < 2:
            raise InputError(
                "Leave-site-out needs labelled recordings of two or more sites, and these are of "
                "one. Each study, or each folder on the command line, is a site. Add another, or "
                "use leave-patient-out."
            )
        if len(people := by_person(cases)) < 2:
            raise InputError(
                "Leave-site-out needs labelled recordings of two or more people, and all are "
                f"{listed(people)}'s."
            )
        splits, notices = [], _one_person_notices(cases)
        if moved := [name for name, own in people.items() if len({c.study for c in own}) > 1]:
            notices.append(
                f"Recorded at several sites: {listed(moved)}. While one site is tested, their "
                "recordings at the others are kept out of training."
            )
        for site, own in sorted(sites.items()):
            whole = _on_strangers(site, cases, own)
            if any(case.seizures for case in whole.train.cases):
                splits.append(whole)
                continue
            splits += _people_in_turn(own, cases, self.max_folds, seed, f"{site}: ")
            how = (
                f"in {self.max_folds} groups" if len(by_person(own)) > self.max_folds else "in turn"
            )
            notices.append(
                f"Without {site}, training would hold no seizure, so its people were left out "
                f"{how} instead. Its figures are for new people at a site that the model knows. "
                "Whether seizures are found at a new site was not tested."
            )
        return Plan.of(splits, notices)


class LeaveRecordingOut(Parameters):
    """Test on recordings that the model never saw, of a patient whom it did."""

    model_config = ConfigDict(title="Leave one recording out")
    kind: Literal["leave-recording-out"] = "leave-recording-out"
    models: Models = _models("per-patient")
    max_folds: int = _max_folds(
        10, "For each model. With more recordings than this, they are held out in groups."
    )

    def plan(self, cases: Sequence[Case], paper: PaperSplit, seed: int) -> Plan:
        splits, notices, lonely = [], [], []
        for prefix, cohort in _cohorts(cases, self.models).items():
            units = by_samples(cohort)
            if len(units) < 2:
                lonely.append(cohort[0].patient)
                continue
            order = np.arange(len(units))
            if len(units) > self.max_folds:
                notices.append(
                    f"Where a model has more than {self.max_folds} recordings, they were held out "
                    f"in {self.max_folds} groups."
                )
                # At random, since files with and without seizures often alternate by name.
                order = np.random.default_rng(seed).permutation(order)
            for first in range(min(len(units), self.max_folds)):
                test = [case for n in sorted(order[first :: self.max_folds]) for case in units[n]]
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
        splits, notices, lonely, undated = [], [], [], []
        for prefix, cohort in _cohorts(cases, self.models).items():
            histories = []
            for name, own in by_person(cohort).items():
                if len(by_samples(own)) < 2:
                    lonely.append(name)
                elif all(case.start for case in own) and len({case.start for case in own}) > 1:
                    own.sort(key=lambda case: case.start.replace(tzinfo=None))  # type: ignore[union-attr]
                else:
                    undated.append(name)
                histories.append(by_samples(own))  # A copy stands where the earliest does.
            steps = min(max(map(len, histories)) - 1, self.max_folds)
            for step in range(steps):
                train, test = [], []
                for units in histories:
                    first, stop = (1 + (len(units) - 1) * n // steps for n in (step, step + 1))
                    train += [case for unit in units[:first] for case in unit]
                    test += [case for unit in units[first:stop] for case in unit]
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
        return _plan_or_refuse(self.kind, splits, notices, [])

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
                names = listed(case.patient for case in found if case not in whole)
                notices.append(f"Holding out {name} also holds out {names}: the same person.")
            tested |= {case.key for case in found}
        for copies in by_samples(cases):
            others = [case for case in copies if case.key not in tested]
            if others and len(others) < len(copies):
                tested |= {case.key for case in others}
                names = listed(case.title for case in others)
                notices.append(f"Also held out, for sharing samples with what is: {names}.")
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
            # A paper's figure is read as one for any patient, whatever its models were.
            return Plan.of(plan.splits, (*notices, *others), own_models=False)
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
        return Plan.of(splits, notices)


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
    plan = Plan.of(splits, notices)
    if plan.question == OWN_PATIENT:
        return replace(plan, notices=(KNOWN_PEOPLE, *plan.notices))
    return plan


Protocol = Annotated[
    LeavePatientOut | LeaveSiteOut | LeaveRecordingOut | Chronological | Holdout | AsPublished,
    Field(discriminator="kind"),
]
