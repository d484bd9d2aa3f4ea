"""When figures over several people are those of one of them."""

from ictalab.experiments import results
from ictalab.experiments.models import Run

ONE_HAD_SEIZURES = (
    "Only one of the people tested had seizures, so the sensitivity and the latency are theirs."
)


def one_had_seizures(run: Run) -> bool:
    """Of the finished run's test that would go on a card: the honest one, where it has two."""
    dashboard = results.dashboard_of(run)
    patients = (dashboard["honest"] or dashboard)["summary"]["patients"].values()
    return any(
        len({one["person"] for one in patients if one[group]["sensitivity"] is not None}) == 1
        for group in ("window", "event")
    )
