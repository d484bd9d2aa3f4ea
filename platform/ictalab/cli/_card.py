"""A model's card, for a terminal or as JSON."""

from collections.abc import Iterator

import click

from ictal.models import Card, Figures, TrainedModel
from ictal.scores.events import pooled_interval
from ictalab.cli._output import print_json

ROWS_WARNING = (
    "This model holds the features of single training windows. Think before you share it."
)


def print_card(model: TrainedModel, as_json: bool) -> None:
    if as_json:
        print_json({"checksum": model.checksum, **model.card.model_dump(mode="json")})
        return
    for heading, text in (*_entries(model.card), ("Checksum", model.checksum)):
        click.echo(click.wrap_text(text, 100, f"{heading:<12}", " " * 12))


def _entries(card: Card) -> Iterator[tuple[str, str]]:
    rule, lineage = card.rule, card.lineage
    if card.purpose:
        yield "Purpose", card.purpose
    yield "Method", f"{card.title}. {card.classifier}; features: {card.features:,}."
    spare = f" Up to {card.spare_channels} of its {len(card.channels)} channels may be missing."
    needs = f"{', '.join(card.electrodes)}, at {card.lowest_rate_hz:g} Hz or more."
    yield "Needs", needs + spare * bool(card.spare_channels)
    yield "Windows", f"{card.window_s:g} s every {card.shift_s:g} s, at {card.rate_hz:g} Hz."
    yield (
        "Alarm",
        f"A score of {rule.threshold:.3g}, averaged over {rule.smoothing_s:g} s, for "
        f"{rule.min_duration_s:g} s.",
    )
    for heading, counts in (("Training", card.training), ("Adapted", card.adapted)):
        if counts:
            yield (
                heading,
                f"People: {counts.people:,}; recordings: {counts.recordings:,}; seizures: "
                f"{counts.seizures:,}; hours: {counts.recorded_s / 3600:,.2f}.",
            )
    if card.figures:
        yield "Test", _described(card.figures)
    for figures in card.sites:
        yield "Site", _described(figures)
    for point in card.operating_points:
        yield "Setting", f"{point.name}, at a score of {point.threshold:.3g}. {point.describe()}"
    for figures in card.validations:
        yield "Validation", _described(figures)
    for number, limit in enumerate([*card.limits, *[ROWS_WARNING] * card.holds_training_rows]):
        yield "" if number else "Limits", limit
    for number, credit in enumerate(card.credits):
        yield "" if number else "Data", f"{credit.name}. {credit.source} {credit.terms}"
    software = ", ".join(f"{name} {version}" for name, version in lineage.software.items())
    parent = f" It succeeds {lineage.parent}." if lineage.parent else ""
    yield "Lineage", f"Trained on {lineage.trained_on}, seed {lineage.seed}, {software}.{parent}"


def _described(figures: Figures) -> str:
    measures = (
        ("AUC {:.3f}", figures.auc),
        ("sensitivity {:.1%}", figures.sensitivity),
        ("specificity {:.1%}", figures.specificity),
        ("event F1 {:.2f}", figures.event_f1),
        ("seizures found {:.0%} (mean of patients)", figures.event_sensitivity),
        ("false alarms {}", None if figures.trade_off else _false_alarms(figures)),
        ("latency {:.1f} s", figures.latency_s),
    )
    known = ", ".join(form.format(value) for form, value in measures if value is not None)
    marks = "OPTIMISTIC" * figures.optimistic, "SYNTHETIC" * figures.synthetic
    about = figures.source, figures.protocol, *marks
    counts = f" {figures.trade_off.describe()}" if figures.trade_off else ""
    return f"{', '.join(filter(None, about))} (people: {figures.people:,}): {known}.{counts}"


def _false_alarms(figures: Figures) -> str | None:
    count, hours = figures.false_alarms, figures.recorded_s / 3600
    if count is None:
        return None
    counted = f"{count:,} in {hours:,.1f} hours"
    if figures.false_alarms_per_day is None or not (interval := pooled_interval(count, hours)):
        return counted
    return f"{counted} ({24 * count / hours:,.1f} a day; {interval[0]:,.1f} to {interval[1]:,.1f})"
