"""A version's card as everyone who has the version gets it: on its page, and in its file."""

from dataclasses import dataclass

from django.db.models import F
from django.utils.text import slugify

from ictal.models import SUFFIX, Figures
from ictal.models.card import MOST_VALIDATIONS
from ictal.report.measures import MEASURES, Measure
from ictal.scores.events import ENOUGH_HOURS
from ictalab.experiments.leaderboard import PROTOCOLS
from ictalab.registry.access import open_version
from ictalab.registry.models import Version

COLUMNS = {
    "auc": MEASURES["window.auc"],
    "sensitivity": MEASURES["window.sensitivity"],
    "specificity": MEASURES["window.specificity"],
    "event_sensitivity": MEASURES["event.sensitivity"],
    "false_alarms_per_day": MEASURES["event.false_alarms_per_day"],
    "latency_s": MEASURES["latency_s.median"],
}


@dataclass(frozen=True)
class ShownFigures:
    """``is_claim``: they came in an imported file, and were not measured here."""

    figures: Figures
    is_claim: bool

    @property
    def protocol(self) -> str:
        return PROTOCOLS.get(self.figures.protocol, self.figures.protocol)

    @property
    def has_few_hours(self) -> bool:
        return self.figures.recorded_s < 3600 * ENOUGH_HOURS * self.figures.people

    def readings(self) -> list[tuple[Measure, str]]:
        """The text is empty where a figure is undefined."""
        values = ((measure, getattr(self.figures, name)) for name, measure in COLUMNS.items())
        return [(one, "" if value is None else one.show(value)) for one, value in values]


def own_figures(version: Version) -> ShownFigures | None:
    figures = version.card.figures if version.is_ready else None
    return ShownFigures(figures, version.is_imported) if figures else None


def added_summaries(version: Version) -> list[Figures]:
    """Those that teams of this installation chose to add, each under its team's name."""
    added = version.validations.exclude(added_to_card_at=None).order_by("added_to_card_at")
    rows = added.values_list("summary", F("run__study__team__name"))
    return [Figures.model_validate(summary | {"source": team}) for summary, team in rows]


def validations_shown(version: Version) -> list[ShownFigures]:
    return [
        *(ShownFigures(figures, is_claim=True) for figures in version.card.validations),
        *(ShownFigures(figures, is_claim=False) for figures in added_summaries(version)),
    ]


def file_of(version: Version, *, fingerprints: bool = True) -> tuple[str, bytes]:
    """Its name and content. Only the card can differ from the registered file's."""
    model, added = open_version(version), added_summaries(version)
    if added or not fingerprints:
        validations = [*model.card.validations, *added][-MOST_VALIDATIONS:]
        model = model.amended(validations=validations, fingerprints=fingerprints)
    stem = slugify(version.model.name, allow_unicode=True) or "model"
    return f"{stem}-v{version.number}{SUFFIX}", model.content
