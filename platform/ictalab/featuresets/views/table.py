"""One feature set: its rows, its explorer and its download."""

from typing import Any
from uuid import UUID

from django.contrib import messages
from django.core.paginator import Paginator
from django.http import Http404, HttpResponse, StreamingHttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from ictal.features import CATALOGUE, describe_column, parse_column
from ictalab.featuresets import explorer, export, services
from ictalab.featuresets.access import built_feature_set, visible_feature_set
from ictalab.featuresets.models import FeatureSet, Member
from ictalab.featuresets.recipe import PHASE_NAMES
from ictalab.featuresets.rows import window_of_rows
from ictalab.studies.access import ready_recordings, study_context
from ictalab.studies.partial_labels import partial_label_notices, reopened_notices
from ictalab.web import pages
from ictalab.web.pages import Request

ROWS_SHOWN = 20
COLUMNS_SHOWN = 8
BEST_SHOWN = 10


def _overview(request: Request, feature_set: FeatureSet, view: str) -> dict[str, Any]:
    """What both views of a feature set show, and the recording that they are on."""
    members = list(
        feature_set.members.select_related("recording__patient", "extraction").prefetch_related(
            "recording__seizures"
        )
    )
    with_rows = {str(member.recording_id): member for member in members if member.n_rows}
    interesting = max(with_rows.values(), key=_shows_both_classes, default=None)
    arrived = ready_recordings(feature_set.study).filter(created_at__gt=feature_set.created_at)
    return study_context(request.user, feature_set.study, "features") | {
        "feature_set": feature_set,
        "view": view,
        "members": with_rows.values(),
        "member": with_rows.get(request.GET.get("recording", ""), interesting),
        "n_recordings": len(members),
        "n_rows": sum(member.n_rows for member in members),
        "n_labelled": sum(member.n_rows for member in members if member.seizures is not None),
        "n_ictal": sum(member.n_ictal for member in members),
        "n_relabelled": sum(one.seizures != one.recording.seizure_intervals for one in members),
        "label_notices": [
            *partial_label_notices(one.recording for one in members if one.seizures is None),
            *reopened_notices(one.recording for one in members if one.seizures is not None),
        ],
        "n_stale": sum(member.is_stale for member in members),
        "n_arrived": arrived.count(),
        "phases": [PHASE_NAMES[phase] for phase in feature_set.recipe.phases],
    }


def _shows_both_classes(member: Member) -> bool:
    return 0 < member.n_ictal < member.n_rows


def detail(request: Request, feature_set_id: UUID) -> HttpResponse:
    feature_set = visible_feature_set(request.user, feature_set_id)
    context = _overview(request, feature_set, "table")
    if member := context["member"]:
        columns, wanted = explorer.Columns(feature_set), request.GET.dict()
        shown = Paginator(columns.matching(wanted), COLUMNS_SHOWN).get_page(wanted.get("columns"))
        page = pages.page_of(request, range(member.n_rows), ROWS_SHOWN)
        found = window_of_rows(member, list(shown), page.start_index() - 1, ROWS_SHOWN)
        context |= {
            "facets": [(f, values, wanted.get(f)) for f, values in columns.options().items()],
            "column_page": shown,
            "headings": [
                columns.facets(one) | {"title": describe_column(one), "unit": explorer.unit_of(one)}
                for one in shown
            ],
            "page": page,
            "rows": [
                row
                for rows in found
                for row in zip(
                    rows.table.start_s,
                    rows.table.end_s,
                    rows.classes,
                    rows.table.values.tolist(),
                    strict=True,
                )
            ],
        }
    return render(request, "featuresets/table.html", context)


def explore(request: Request, feature_set_id: UUID) -> HttpResponse:
    feature_set = visible_feature_set(request.user, feature_set_id)
    context = _overview(request, feature_set, "explorer")
    if member := context["member"]:
        columns = explorer.Columns(feature_set)
        column = columns.closest(request.GET.dict())
        chosen = columns.facets(column)
        context |= {
            "facets": [(f, values, chosen[f]) for f, values in columns.options().items()],
            "column_title": describe_column(column),
            "feature": CATALOGUE[parse_column(column).code],
            "gain": columns.gains.get(column),
            "trend": explorer.trend(member, column),
            "distribution": explorer.distribution(feature_set, column) if columns.gains else None,
            "gain_figures": columns.gain_figures(),
            "best": columns.best(BEST_SHOWN),
            "has_both_classes": 0 < context["n_ictal"] < context["n_labelled"],
        }
    return render(request, "featuresets/explorer.html", context)


def download(request: Request, feature_set_id: UUID, file_format: str) -> StreamingHttpResponse:
    if file_format not in export.CONTENT_TYPES:
        raise Http404
    feature_set = built_feature_set(request.user, feature_set_id)
    prefix = "synthetic " if feature_set.study.is_synthetic else ""
    return pages.download(
        export.export(feature_set, file_format),
        filename=f"{prefix}{feature_set}.{file_format}",
        content_type=export.CONTENT_TYPES[file_format],
    )


@require_POST
def delete(request: Request, feature_set_id: UUID) -> HttpResponse:
    feature_set = visible_feature_set(request.user, feature_set_id)
    services.delete_feature_set(user=request.user, feature_set=feature_set)
    messages.success(request, f"The feature set “{feature_set}” is deleted.")
    return redirect("featuresets:list", feature_set.study_id)
