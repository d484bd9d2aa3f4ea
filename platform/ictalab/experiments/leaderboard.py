"""Sorting and filtering the runs of a study or a team, and saying when they cannot be compared."""

import re
from collections.abc import Iterable
from typing import Literal
from uuid import UUID

from django.db.models import (
    BooleanField,
    ExpressionWrapper,
    F,
    Min,
    Prefetch,
    Q,
    QuerySet,
)
from ninja import Field, Schema

from ictal.experiment import ExperimentSpec
from ictal.models import FIXED_MODEL
from ictal.report.measures import HEADLINE, MEASURES
from ictal.report.settings import title_of
from ictalab.accounts.models import Team
from ictalab.experiments.models import Run, Snapshot
from ictalab.jobs.models import ACTIVE, State
from ictalab.studies.models import Study
from ictalab.web.schema_forms import kinds_of

COLUMNS = (*HEADLINE[:4], MEASURES["event.f1"], *HEADLINE[4:])
PROTOCOLS = {kind: title_of(model) for kind, model in kinds_of(ExperimentSpec, "protocol").items()}
PROTOCOLS[FIXED_MODEL] = "Registered model, as it is"
_STATES = {
    "finished": (State.SUCCEEDED,),
    "active": ACTIVE,
    "unfinished": (State.FAILED, State.CANCELLED),
}
_TEXT = r"^[^\x00]*$"


class Filters(Schema):
    search: str = Field("", pattern=_TEXT, description="Part of the name or the notes.")
    tag: str = Field("", pattern=_TEXT)
    study: UUID | None = Field(None, description="In a team's leaderboard: only this study.")
    method: str = Field("", pattern=_TEXT)
    protocol: str = Field("", pattern=_TEXT)
    state: Literal["", "finished", "active", "unfinished"] = ""
    honest: bool = Field(False, description="Leave out optimistic runs.")
    sweep: UUID | None = None
    sort: str = Field(
        "number",
        pattern=f"^-?({'|'.join(map(re.escape, ['number', *MEASURES]))})$",
        description="A figure such as window.auc, best first, or number, newest first. "
        "A leading minus reverses the order.",
    )


def all_runs(scope: Study | Team) -> QuerySet[Run]:
    return scope.runs.all() if isinstance(scope, Study) else Run.objects.filter(study__team=scope)


def tags_in(scope: Study | Team) -> list[str]:
    tagged = all_runs(scope).exclude(tags=[]).order_by().values_list("tags", flat=True)
    return sorted({tag for tags in tagged.distinct() for tag in tags})


def runs_of(scope: Study | Team, filters: Filters) -> QuerySet[Run]:
    """By a figure, optimistic runs follow the honest ones, and those without it come last."""
    wanted = {
        "study": filters.study,
        "tags__contains": filters.tag and [filters.tag.lower()],
        "method": filters.method,
        "protocol": filters.protocol,
        "job__state__in": _STATES.get(filters.state),
        "sweep": filters.sweep,
    }
    runs = all_runs(scope).filter(**{lookup: value for lookup, value in wanted.items() if value})
    if filters.search:
        runs = runs.filter(Q(name__icontains=filters.search) | Q(notes__icontains=filters.search))
    # Fetched for one page, after the sort, and not joined to every run before it.
    snapshots = Prefetch("snapshot", Snapshot.objects.defer("entries"))
    runs = runs.prefetch_related("job", "study", snapshots, "sweep", "repeat_of")
    if filters.honest:
        runs = runs.filter(optimistic="")
    key, is_reversed = filters.sort.removeprefix("-"), filters.sort.startswith("-")
    age = "number" if isinstance(scope, Study) else "created_at"  # Each study numbers its own.
    if key == "number":
        return runs.order_by(age if is_reversed else f"-{age}", "pk")
    ascending = MEASURES[key].lower_is_better != is_reversed
    order = F("figure").asc() if ascending else F("figure").desc()
    return runs.alias(
        figure=F(f"measures__{list(MEASURES).index(key)}"),
        lacks=ExpressionWrapper(Q(figure__isnull=True), BooleanField()),
        leaks=ExpressionWrapper(~Q(optimistic=""), BooleanField()),
        # Only a latency can be negative. Otherwise a detector that always alarms would lead.
        too_early=ExpressionWrapper(Q(figure__lt=0), BooleanField()),
    ).order_by("lacks", "leaks", "-too_early" if is_reversed else "too_early", order, f"-{age}")


def warnings_about(runs: QuerySet[Run]) -> list[str]:
    """Why these runs' figures are not on an equal footing."""
    finished = runs.filter(footing__isnull=False).order_by()
    one_of_each = finished.values("snapshot", "footing").annotate(one=Min("number")).values("one")
    facts = ("snapshot__fingerprint", "protocol", "resolved_spec__protocol", "optimistic")
    rows = list(
        finished.filter(number__in=one_of_each).values_list(*facts, "figures__event__hours")
    )
    if not rows:
        return []
    data, kinds, protocols, leaks, hours = map(list, zip(*rows, strict=True))
    warnings = []
    if len(set(data)) > 1:
        warnings.append(
            f"They used {len(set(data))} different sets of recordings or labels. Runs with the "
            "same code under “Data” used the same."
        )
    if len(set(kinds)) > 1:
        warnings.append(f"They used different protocols: {_titles(kinds)}.")
    elif any(protocol != protocols[0] for protocol in protocols):
        warnings.append(f"They used {_titles(kinds)} with different settings or test parts.")
    elif len(set(data)) == 1 and len({round(each, 6) for each in hours if each}) > 1:
        warnings.append("Some left out recordings that others tested. Their notices say which.")
    if any(leaks) and not all(leaks):
        warnings.append("Some are optimistic: their splits leak, which flatters their figures.")
    return warnings


def _titles(kinds: Iterable[str]) -> str:
    return ", ".join(f"“{PROTOCOLS[kind]}”" for kind in sorted(set(kinds)))
