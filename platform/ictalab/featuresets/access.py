from uuid import UUID

from django.shortcuts import get_object_or_404

from ictal.errors import InputError
from ictalab.accounts.models import User
from ictalab.featuresets.models import FeatureSet


def visible_feature_set(user: User, feature_set_id: UUID) -> FeatureSet:
    visible = FeatureSet.objects.visible_to(user).select_related("study__team", "job")
    return get_object_or_404(visible, pk=feature_set_id)


def built_feature_set(user: User, feature_set_id: UUID) -> FeatureSet:
    feature_set = visible_feature_set(user, feature_set_id)
    if not feature_set.job.succeeded:
        raise InputError("This feature set has no table yet.")
    return feature_set
