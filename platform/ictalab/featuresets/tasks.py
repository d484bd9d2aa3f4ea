from typing import Any

from ictal.errors import InputError
from ictal.features import FeatureSettings
from ictal.features.cache import code_version
from ictal.progress import portion
from ictalab.featuresets import cache, eviction
from ictalab.featuresets.models import FeatureSet, Member, Part
from ictalab.featuresets.rows import rows_of
from ictalab.featuresets.sample import Sample
from ictalab.jobs.context import JobContext
from ictalab.jobs.kinds import chore, job_kind
from ictalab.storage import store
from ictalab.studies.models import Recording

chore(every_s=600)(cache.forget_unused)
chore(every_s=600)(eviction.trim_caches)
code_version()  # As a worker starts: an upgrade may replace the files while it runs the old code.


@job_kind(cache.EXTRACT)
def extract(
    context: JobContext, part_id: int, recording_id: str, settings: dict[str, Any], focus: list[str]
) -> None:
    recording = Recording.objects.filter(pk=recording_id).first()
    part = Part.objects.filter(pk=part_id).select_related("extraction").first()
    # While this waited, either may have been deleted, or the recording given another unit.
    if recording and part and part.extraction.content_key == recording.content_key:
        need = cache.Need(recording, FeatureSettings.model_validate(settings), frozenset(focus))
        cache.compute(need, part, context.progress)


def _remove_sample(feature_set_id: str) -> None:
    for feature_set in FeatureSet.objects.filter(pk=feature_set_id):
        store.delete_prefix(feature_set.object_prefix)


@job_kind("featuresets.build", clean_up=_remove_sample)
def build(context: JobContext, feature_set_id: str) -> None:
    feature_set = FeatureSet.objects.get(pk=feature_set_id)
    members = list(feature_set.members.select_related("recording__patient__study"))
    focus, spans = frozenset(feature_set.focus), feature_set.recipe.spans
    needs = [
        cache.Need(member.recording, feature_set.settings, focus, spans(member.seizures))
        for member in members
    ]
    extractions = cache.ensure_features(context, needs, until=0.85)
    for number, (member, extraction) in enumerate(zip(members, extractions, strict=True)):
        member.extraction = extraction
        for rows in rows_of(member, columns=[]):
            context.progress(0.85 + 0.03 * number / len(members), "Counting the classes")
            member.n_rows += len(rows.table)
            member.n_ictal += int(rows.ictal.sum())
    sampled = Sample(feature_set).draw(members, portion(context.progress, 0.88, 1))
    with context.finishing():
        if len(feature_set.members.select_for_update(no_key=True)) < len(members):
            raise InputError("A recording was deleted while the table was built. Try again.")
        Member.objects.bulk_update(members, ["extraction", "n_rows", "n_ictal"], batch_size=500)
        FeatureSet.objects.filter(pk=feature_set_id).update(sampled_per_class=sampled)
