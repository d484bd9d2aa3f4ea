"""A version's card as everyone who has the version gets it: on its page, and in its file."""

from collections.abc import Iterable
from dataclasses import dataclass

from django.db.models import F
from django.utils.text import slugify

from ictal.models import SUFFIX, Figures, TradeOff
from ictal.models.card import MOST_VALIDATIONS
from ictal.report.measures import MEAN_RATE, MEASURES, POOLED_RATE, Measure
from ictal.scores.events import ENOUGH_HOURS
from ictalab.experiments.leaderboard import PROTOCOLS
from ictalab.registry.access import open_version
from ictalab.registry.models import Version

COLUMNS = {
    "auc": MEASURES["window.auc"],
    "sensitivity": MEASURES["window.sensitivity"],
    "specificity": MEASURES["window.specificity"],
    "event_sensitivity": MEASURES["event.sensitivity"],
    "false_alarms_per_day": POOLED_RATE,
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

    @property
    def counts(self) -> TradeOff | None:
        """What its false alarms a day rest on. ``found`` is known only with a ``trade_off``."""
        own = self.figures
        if own.trade_off or own.false_alarms_per_day is None or own.recorded_s < 1:
            return own.trade_off
        if own.false_alarms is None:
            return None
        hours = own.recorded_s / 3600
        return TradeOff(seizures=0, found=0, false_alarms=own.false_alarms, hours=hours)

    def readings(self) -> list[tuple[Measure, str]]:
        """The text is empty where a figure is undefined."""
        values = {name: getattr(self.figures, name) for name in COLUMNS}
        columns = dict(COLUMNS)
        if counts := self.counts:
            values["false_alarms_per_day"] = counts.false_alarms_per_day
        else:  # A file may state the mean of its patients alone.
            columns["false_alarms_per_day"] = MEAN_RATE
        return [
            (columns[name], "" if value is None else columns[name].show(value))
            for name, value in values.items()
        ]


def own_figures(version: Version) -> ShownFigures | None:
    figures = version.card.figures if version.is_ready else None
    return ShownFigures(figures, version.is_imported) if figures else None


def added_summaries(version: Version) -> list[Figures]:
    """Those that teams of this installation chose to add, each under its team's name."""
    added = version.validations.exclude(added_to_card_at=None).exclude(summary__optimistic=True)
    added = added.order_by("added_to_card_at")
    rows = added.values_list("summary", F("run__study__team__name"))
    return [Figures.model_validate(summary | {"source": team}) for summary, team in rows]


def stated(version: Version, figures: Iterable[Figures]) -> list[ShownFigures]:
    """Figures from the version's file."""
    return [ShownFigures(each, version.is_imported) for each in figures]


def makers_tests(version: Version) -> list[ShownFigures]:
    """The validations in the shipped file are further tests by its makers, and no team's."""
    return stated(version, version.card.validations) if version.model.is_shipped else []


def validations_shown(version: Version) -> list[ShownFigures]:
    in_file = () if version.model.is_shipped else version.card.validations
    return [
        *(ShownFigures(figures, is_claim=True) for figures in in_file),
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
