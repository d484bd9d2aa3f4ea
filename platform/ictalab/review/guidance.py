"""What to do next in a study, on the way from recordings to reviewed detections."""

from collections.abc import Mapping
from dataclasses import dataclass

from django.template.defaultfilters import pluralize
from django.urls import reverse

from ictalab.jobs.models import ACTIVE, ENDED_BADLY, State
from ictalab.registry.models import Version
from ictalab.review import worklist
from ictalab.review.unscreened import unscreened
from ictalab.studies.models import Recording, Seizure, Study


@dataclass(frozen=True)
class Step:
    reason: str
    action: str
    url: str
    is_running: bool = False


def next_step(study: Study, can: Mapping[str, bool]) -> Step | None:
    """``can`` is what the reader's role allows. None if nothing obvious is left for them."""
    under_way = _under_way(study)  # First, or work that ends meanwhile would show as neither.
    if can["label"] and (n := worklist.waiting_by_study([study]).get(study.pk)):
        reason = f"{n:,} detection{pluralize(n, ' waits,s wait')} for a verdict."
        return Step(reason, "Open the worklist", reverse("review:worklist", args=[study.pk]))
    if can["label"] and worklist.unfinished(study).exists():
        reason = "A recording becomes training data once it is marked as fully reviewed."
        return Step(reason, "Finish the review", reverse("review:worklist", args=[study.pk]))
    if under_way:
        return under_way
    is_for_research = can["research"] and not study.is_inbox
    step = _for_a_researcher(study) if is_for_research else None
    return step or (_left_to_read(study) if can["label"] else None)


def _left_to_read(study: Study) -> Step | None:
    if not (n := unscreened(study).count()):
        return None
    reason = f"No model or person has looked through {n:,} recording{pluralize(n)}."
    return Step(reason, "See which", reverse("review:worklist", args=[study.pk]))


def _under_way(study: Study) -> Step | None:
    # In the order in which one leads to the next, so that no hand-over falls between two queries.
    for reason, rows in (
        ("An experiment is running.", study.runs),
        ("A model is being registered.", Version.objects.filter(run__study=study)),
        ("A model is looking for seizures.", study.batches),
    ):
        if row := rows.filter(job__state__in=ACTIVE).first():
            return Step(reason, "See its progress", row.get_absolute_url(), is_running=True)
    return None


def _for_a_researcher(study: Study) -> Step | None:
    def step(reason: str, action: str, route: str) -> Step:
        return Step(reason, action, reverse(route, args=[study.pk]))

    unlabelled = Recording.objects.filter(patient__study=study, is_ready=True, is_labelled=False)
    models = Version.objects.usable_by(study.team)
    if not study.is_synthetic:
        models = models.filter(is_synthetic=False)
    # A model that has refused a recording, or failed on it, would only do so again.
    if unscreened(study).filter(screenings=None, batch_items=None).exists() and models.exists():
        reason = "A model can look through the recordings that have no labels."
        return step(reason, "Detect seizures", "detections:new")
    seizures = Seizure.objects.filter(recording__patient__study=study, recording__is_labelled=True)
    if not seizures.exists():
        if unscreened(study).exclude(batch_items=None).exists():
            return None
        reason = "A detector learns from marked seizures. Import some, or mark them in the viewer."
        return step(reason, "Import labels", "studies:labels") if unlabelled.exists() else None
    finished = study.runs.filter(job__state=State.SUCCEEDED)
    if not finished.exists():
        if run := study.runs.filter(job__state__in=ENDED_BADLY).order_by("-created_at").first():
            return Step("The last experiment did not finish.", "See why", run.get_absolute_url())
        reason = "Train a detector on these seizures, and see how well it does."
        return step(reason, "New experiment", "experiments:new")
    if not models.exists():
        reason = "Register a run as a model, to use it on new recordings."
        return step(reason, "Choose a run", "experiments:list")
    return None
