"""A run's results in object storage.

The evaluation is the record. The dashboard is worked out from it, and again whenever its version
has changed. The method's views lie apart, so that they can be erased by themselves.
"""

import hashlib
import io
import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

from plotly.utils import PlotlyJSONEncoder

from ictal.predictions import Evaluation, View
from ictal.report import build_dashboard
from ictal.report.dashboard import VERSION
from ictalab import storage
from ictalab.experiments.models import Run
from ictalab.experiments.snapshots import origins_of
from ictalab.jobs.erasure import erase_later
from ictalab.studies.models import Recording


def store_results(run: Run, evaluation: Evaluation) -> dict[str, Any]:
    """Write the objects, and return the dashboard."""
    if evaluation.views:
        with storage.writing(_views_key(run)) as file:
            _keeping(evaluation, predictions=(), folds=()).save(file)
    with storage.writing(_evaluation_key(run)) as file:
        _keeping(evaluation, views=()).save(file)
    return _store_dashboard(run, evaluation)


def evaluation_of(run: Run) -> Evaluation:
    """A finished run's evaluation, without its views."""
    return _load(run, run.predictions_digest)


def dashboard_of(run: Run) -> dict[str, Any]:
    try:
        return json.loads(storage.get(_dashboard_key(run)))
    except FileNotFoundError:
        evaluation = evaluation_of(run)
    if evaluation.optimistic and not run.optimistic:  # The first release missed some leaks.
        run.optimistic = evaluation.optimistic
        run.save(update_fields=["optimistic"])
    return _store_dashboard(run, evaluation)


def views_of(run: Run, *, honest: bool) -> tuple[View, ...]:
    if not run.has_views:
        return ()
    stored = Evaluation.load(io.BytesIO(storage.get(_views_key(run))))
    return (stored.honest if honest and stored.honest else stored).views


def erase_views_of(recording: Recording) -> None:
    runs = Run.objects.filter(snapshot__recordings=recording, has_views=True)
    for run in runs.select_related("study"):
        erase_later(run.views_prefix)
    runs.update(has_views=False)


def digest(evaluation: Evaluation) -> str:
    """Equal for evaluations whose every score and alarm rule is, to the last bit."""
    hashed = hashlib.sha256(digest(evaluation.honest).encode() if evaluation.honest else b"")
    for part in evaluation.predictions:
        hashed.update(f"{part.key} {part.fold} {part.rule.model_dump_json()}".encode())
        for values in (part.end_s, part.ictal, part.score, *part.band_scores.values()):
            hashed.update(values.tobytes())
    return hashed.hexdigest()


def _keeping(evaluation: Evaluation, **emptied: Any) -> Evaluation:
    honest = evaluation.honest and replace(evaluation.honest, **emptied)
    return replace(evaluation, honest=honest, **emptied)


@lru_cache(maxsize=2)
def _load(run: Run, predictions_digest: str) -> Evaluation:
    """Kept, as each zoom of a timeline needs it. The digest keeps a copy from going stale."""
    stored = io.BytesIO(storage.get(_evaluation_key(run)))
    evaluation = Evaluation.load(stored, origins=origins_of(run.snapshot))
    if run.optimistic and not evaluation.optimistic:  # Its pages must not disagree with its row.
        return replace(evaluation, optimistic=run.optimistic, question=None)
    return evaluation


def _store_dashboard(run: Run, evaluation: Evaluation) -> dict[str, Any]:
    text = json.dumps(build_dashboard(evaluation), cls=PlotlyJSONEncoder)
    storage.put(_dashboard_key(run), text.encode())
    return json.loads(text)


def _evaluation_key(run: Run) -> str:
    return f"{run.object_prefix}/evaluation.zip"


def _dashboard_key(run: Run) -> str:
    return f"{run.object_prefix}/dashboard-{VERSION}.json"


def _views_key(run: Run) -> str:
    return f"{run.views_prefix}/views.zip"
