"""Starting, repeating, renaming and deleting runs. What is refused leaves nothing behind."""

import math
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from django.db import transaction
from django.db.models import Max

from ictal.cases import Case
from ictal.errors import InputError
from ictal.experiment import ExperimentSpec, Prepared, needed_features, prepare
from ictal.features import FeatureSettings
from ictal.methods import METHODS
from ictal.scores.summary import grouped
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.experiments.grids import MOST_RUNS, Grid, expand
from ictalab.experiments.headers import without_samples
from ictalab.experiments.models import LONGEST_TAG, Run, Snapshot, Sweep
from ictalab.experiments.snapshots import (
    current_cases,
    label_notices,
    restore,
    take_snapshot,
    with_known_duplicates,
)
from ictalab.featuresets.models import FeatureSet
from ictalab.featuresets.planning import plan
from ictalab.featuresets.recipe import Recipe
from ictalab.jobs import services as jobs
from ictalab.jobs.erasure import erase_later
from ictalab.jobs.models import ACTIVE
from ictalab.studies.access import ready_recordings
from ictalab.studies.models import Recording, Study
from ictalab.studies.partial_labels import partial_label_notices
from ictalab.studies.services import checked_name, lock_study

LONGEST_NAME, LONGEST_NOTES = 120, 4_000
_MOST_TAGS = 20


@dataclass(frozen=True)
class Draft:
    """Runs that have been checked but not queued: each one's words, spec and preparation.

    ``feature_seconds`` is one core's time for the features that are not cached yet.
    """

    recordings: Sequence[Recording]
    cases: Sequence[Case]
    runs: Sequence[tuple[str, ExperimentSpec, Prepared]]
    size: int
    feature_seconds: float

    @property
    def notices(self) -> list[str]:
        """Of all its runs, each once."""
        own = (notice for _, _, prepared in self.runs for notice in prepared.notices)
        return list(dict.fromkeys([*own, *partial_label_notices(self.recordings)]))


def draft_runs(
    *,
    user: User | None,
    study: Study,
    spec: ExperimentSpec,
    recordings: Sequence[Recording] | None = None,
    feature_set: FeatureSet | None = None,
    grid: Grid | None = None,
    most_checked: int = MOST_RUNS,
) -> Draft:
    """Check a run or a sweep against its recordings' headers and labels. Nothing is stored.

    Of a large sweep, at most ``most_checked`` runs are checked, evenly spread.
    """
    require(user, study.team, Ability.RESEARCH)
    available = ready_recordings(study)
    if feature_set:
        if feature_set.study_id != study.pk:
            raise InputError("The feature set belongs to another study.")
        if not METHODS[spec.method].uses_tables:
            title = METHODS[spec.method].title
            raise InputError(f"{title} measures the signal itself, so it takes no feature set.")
        spec = spec.model_copy(update={"features": feature_set.settings})
        available = available.filter(pk__in=feature_set.members.values("recording"))
    recordings = list(dict.fromkeys(available if recordings is None else recordings))
    cases, runs = without_samples(current_cases(study, recordings), recordings), []
    if all(case.seizures is None for case in cases) and (why := partial_label_notices(recordings)):
        raise InputError(" ".join(["No recording is labelled in full.", *why]))
    marked = with_known_duplicates(cases, recordings)
    seconds: dict[FeatureSettings, float] = {}
    combinations = [("", spec)] if grid is None else expand(spec, grid)
    for words, each in combinations[:: math.ceil(len(combinations) / most_checked)]:
        if feature_set and each.features == feature_set.settings:
            each = each.model_copy(update={"adapt": False})  # The user chose these features.
        try:
            prepared = prepare(each, marked)
            if (settings := needed_features(prepared.spec)) and settings not in seconds:
                seconds[settings] = _feature_seconds(settings, prepared.cases, recordings)
        except InputError as error:
            raise InputError(f"With {words}: {error}" if words else str(error)) from error
        runs.append((words, each, prepared))
    return Draft(recordings, cases, runs, len(combinations), sum(seconds.values()))


def _feature_seconds(
    settings: FeatureSettings, used: Sequence[Case], recordings: Sequence[Recording]
) -> float:
    """Also refuses tables that are too large, by the same limits as a feature set's."""
    by_key = {str(recording.pk): recording for recording in recordings}
    by_focus = settings.compares_with("other")
    alike = grouped(used, lambda case: tuple(sorted(case.focus)) if by_focus else ())
    recipe = Recipe.model_validate({"features": settings})
    return sum(plan([by_key[c.key] for c in own], recipe).seconds for own in alike.values())


def start_run(
    *,
    user: User | None,
    study: Study,
    spec: ExperimentSpec,
    name: str = "",
    recordings: Sequence[Recording] | None = None,
    feature_set: FeatureSet | None = None,
) -> Run:
    """Queue an experiment.

    Parameters
    ----------
    recordings : Of any of the team's studies. By default the feature set's, or the whole study's.
    feature_set : Its settings replace the spec's own features.
    """
    draft = draft_runs(
        user=user, study=study, spec=spec, recordings=recordings, feature_set=feature_set
    )
    ((_, spec, prepared),) = draft.runs
    name = _name(name, METHODS[spec.method].title + (f" on {feature_set}" if feature_set else ""))
    with transaction.atomic():
        lock_study(study)
        snapshot = take_snapshot(study, draft.recordings, draft.cases)
        return _queue(user, snapshot, spec, prepared, name=name, feature_set=feature_set)


def start_sweep(
    *,
    user: User | None,
    study: Study,
    spec: ExperimentSpec,
    grid: Grid,
    name: str = "",
    recordings: Sequence[Recording] | None = None,
    feature_set: FeatureSet | None = None,
) -> Sweep:
    """Queue a run for each combination, or none if one of them cannot run."""
    draft = draft_runs(
        user=user, study=study, spec=spec, recordings=recordings, feature_set=feature_set, grid=grid
    )
    subject = "Methods" if "method" in grid else METHODS[spec.method].title
    name = _name(name, f"{subject}, sweep of {len(draft.runs)}")
    with transaction.atomic():
        lock_study(study)
        snapshot = take_snapshot(study, draft.recordings, draft.cases)
        sweep = study.sweeps.create(name=name, grid=dict(grid))
        for words, each, prepared in draft.runs:
            used = feature_set if feature_set and each.features == feature_set.settings else None
            own = _name("", words or name)
            _queue(user, snapshot, each, prepared, name=own, sweep=sweep, feature_set=used)
    return sweep


def repeat_run(*, user: User | None, run: Run) -> Run:
    """Run the same settings and seed on the same recordings, with the labels as they then stood."""
    require(user, run.study.team, Ability.RESEARCH)
    if run.is_validation:
        raise InputError("A validation is not repeated here: start another from its model's page.")
    recordings, cases = restore(run.snapshot)
    cases = with_known_duplicates(cases, recordings.values())
    prepared = prepare(run.spec, without_samples(cases, recordings.values()))
    with transaction.atomic():
        lock_study(run.study)
        links = {"feature_set": run.feature_set, "repeat_of": run}
        return _queue(user, run.snapshot, run.spec, prepared, name=run.name, **links)


def rename_run(*, user: User | None, run: Run, name: str) -> None:
    describe_run(user=user, run=run, name=name)


def describe_run(
    *,
    user: User | None,
    run: Run,
    name: str | None = None,
    tags: Sequence[str] | None = None,
    notes: str | None = None,
) -> None:
    """What is not given stays as it is."""
    require(user, run.study.team, Ability.RESEARCH)
    changes: dict[str, Any] = {}
    if name is not None:
        changes["name"] = checked_name(name, "run's name", LONGEST_NAME)
    if tags is not None:
        changes["tags"] = _checked_tags(tags)
    if notes is not None:
        changes["notes"] = _checked_notes(notes)
    if not changes:
        raise InputError("Give the run's name, tags or notes.")
    for field, value in changes.items():
        setattr(run, field, value)
    run.save(update_fields=list(changes))


def _checked_tags(given: Sequence[str]) -> list[str]:
    """In lower case, so that two people's tags meet. A comma parts tags, as in the form."""
    parts = (part for text in given for part in text.lower().split(",") if part.strip())
    tags = sorted({checked_name(part, "tag", LONGEST_TAG) for part in parts})
    if len(tags) > _MOST_TAGS:
        raise InputError(f"A run may have {_MOST_TAGS} tags, not {len(tags):,}.")
    return tags


def _checked_notes(given: str) -> str:
    notes = "\n".join(given.strip().splitlines())
    if len(notes) > LONGEST_NOTES:
        raise InputError(f"The notes are longer than {LONGEST_NOTES:,} characters.")
    if any(unicodedata.category(c) in ("Cc", "Cs") and not c.isspace() for c in notes):
        raise InputError("The notes hold a character that cannot be shown.")
    return notes


def stop_sweep(*, user: User | None, sweep: Sweep) -> None:
    """Stop the runs that have not ended. The finished ones stay."""
    require(user, sweep.study.team, Ability.RESEARCH)
    for run in sweep.runs.filter(job__state__in=ACTIVE).select_related("job__team"):
        jobs.cancel(user=user, job=run.job)


@transaction.atomic
def delete_run(*, user: User | None, run: Run) -> None:
    require(user, run.study.team, Ability.RESEARCH)
    lock_study(run.study)
    if aliased := run.model_versions.filter(aliases__isnull=False).first():
        raise InputError(
            f"Run {run} is the record of how {aliased} was trained and tested, and that version "
            f"is marked “{aliased.aliases.first()}”. Move or remove its aliases first."
        )
    erase_later(run.object_prefix)
    run.delete()
    run.job.delete()
    Snapshot.objects.filter(pk=run.snapshot_id, runs=None).delete()
    run.study.sweeps.filter(runs=None).delete()


@transaction.atomic
def delete_sweep(*, user: User | None, sweep: Sweep) -> None:
    """Delete its runs, the last of which takes the sweep with it."""
    for run in sweep.runs.select_related("study__team", "job"):
        delete_run(user=user, run=run)


def _name(given: str, otherwise: str) -> str:
    if given.strip():
        return checked_name(given, "name", LONGEST_NAME)
    return otherwise if len(otherwise) <= LONGEST_NAME else f"{otherwise[: LONGEST_NAME - 1]}…"


def _queue(
    user: User | None, snapshot: Snapshot, spec: ExperimentSpec, prepared: Prepared, **fields: Any
) -> Run:
    return queue_run(
        user,
        snapshot,
        kind="experiments.run",
        stored_spec=spec.model_dump(mode="json"),
        resolved_spec=prepared.spec.model_dump(mode="json"),
        method=spec.method,
        protocol=spec.protocol.kind,
        notices=list(prepared.notices),
        optimistic=prepared.plan.optimistic or "",
        **fields,
    )


def queue_run(user: User | None, snapshot: Snapshot, *, kind: str, **fields: Any) -> Run:
    """Number a run and give it a job of this kind. The caller has locked the study."""
    study = snapshot.study
    number = study.runs.aggregate(last=Max("number", default=0))["last"] + 1
    run = Run(study=study, created_by=user, number=number, snapshot=snapshot, **fields)
    run.notices = [*run.notices, *label_notices(snapshot)]
    run.job = jobs.enqueue(
        team=study.team,
        user=user,
        kind=kind,
        title=f"Experiment {run}",
        arguments={"run_id": str(run.pk)},
        page=run.get_absolute_url(),
    )
    run.save()
    return run
