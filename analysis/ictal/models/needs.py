"""What a model needs of a recording, and the card that tells it."""

from collections.abc import Iterator, Sequence

import numpy as np

from ictal.electrodes import contacts_among, is_scalp
from ictal.errors import InputError
from ictal.events.operating_points import OPERATING_POINTS
from ictal.features import check_settings
from ictal.filters import parse_band
from ictal.methods import METHODS
from ictal.models.card import Card
from ictal.models.contents import Contents
from ictal.models.likeness import Blocks, is_small_and_slow, wild_channels
from ictal.models.trade_offs import OperatingPoint
from ictal.montage import derived_rate, electrodes_of, missing_electrodes
from ictal.protocols.splits import listed
from ictal.scores.events import ENOUGH_HOURS
from ictal.scores.latency import TOO_EARLY

_LOWEST_EEG_RATE_HZ = 50
_FEW_PEOPLE = 20


def problem(contents: Contents, labels: Sequence[str], rates_hz: Sequence[float]) -> str | None:
    """Why signals with these labels and rates cannot be scored, if they cannot."""
    settings = contents.recipe.features
    try:
        rate_hz = derived_rate(labels, rates_hz, contents.pairs(labels), contents.spare)
        if rate_hz < (lowest_hz := _lowest_rate_hz(contents)):
            return (
                f"The recording's rate of {rate_hz:g} Hz is too low for this model, which looks at "
                f"frequencies up to {lowest_hz / 2:g} Hz and so needs at least {lowest_hz:g} Hz. "
                "Resampling cannot restore them: train a model on lower bands."
            )
        check_settings(settings.model_copy(update={"rate_hz": contents.rate_hz}), rate_hz)
    except InputError as error:
        if (contacts := _foreign_contacts(contents, labels)) and not given_channels(
            contents, labels
        ):
            return f"The model is for scalp EEG, and {contacts} look intracranial. {error}"
        return str(error)
    return None


def _foreign_contacts(contents: Contents, labels: Sequence[str]) -> str | None:
    """The intracranial contacts in words, if there are any and the model is for the scalp."""
    is_for_scalp = all(map(is_scalp, _electrodes(contents.recipe.features.channels)))
    contacts = contacts_among(labels) if is_for_scalp else ()
    return listed(sorted(contacts)) if contacts else None


def given_channels(contents: Contents, labels: Sequence[str]) -> list[str]:
    """Those of the model's channels that signals with these labels give."""
    channels = contents.recipe.features.channels
    read = zip(channels, contents.pairs(labels), strict=True)
    return [channel for channel, pair in read if not missing_electrodes(labels, [pair])]


def signal_warnings(contents: Contents, labels: Sequence[str], blocks: Blocks) -> list[str]:
    """What is amiss in blocks of the model's channels."""
    if not len(blocks):
        return []
    given = given_channels(contents, labels)
    blocks = blocks[:, np.isin(contents.recipe.features.channels, given)]
    found = contents.profile.warnings(blocks, given)
    if contents.spare and (wild := wild_channels(blocks, given)):
        found.append(
            f"The signal is mostly far larger or noisier in {', '.join(wild)} than elsewhere. "
            "The model leaves a channel out while that is so. Check the electrodes."
        )
    if contents.is_channel_network and is_small_and_slow(blocks):
        found.append(
            "The signal is small and slow, as in a newborn or in coma. The model misses most "
            "seizures in such EEG, so the absence of alarms says little here."
        )
    return found


def header_warnings(
    contents: Contents, labels: Sequence[str], rates_hz: Sequence[float]
) -> Iterator[str]:
    """What is amiss with signals that have no :func:`problem`."""
    settings = contents.recipe.features
    given = given_channels(contents, labels)
    if absent := [channel for channel in settings.channels if channel not in given]:
        yield (
            f"The recording lacks {', '.join(missing_electrodes(labels, absent))}, so the model "
            f"ran without {', '.join(absent)}. A seizure that shows only there is missed."
        )
    pairs = dict(zip(settings.channels, contents.pairs(labels), strict=True))
    if spanned := [channel for channel in given if pairs[channel] != channel]:
        yield (
            f"The recording lacks {', '.join(missing_electrodes(labels, spanned))}, so the model "
            f"read {', '.join(dict.fromkeys(pairs[channel] for channel in spanned))} instead. "
            "With fewer electrodes it misses more, and places a seizure less exactly."
        )
    if contacts := _foreign_contacts(contents, labels):
        yield (
            f"The model is for scalp EEG, so it left out {contacts}, which look "
            "intracranial. A seizure that shows only there is missed."
        )
    # A rate that passes may still lack what unfiltered features, or one slow channel, need.
    rate_hz = min(derived_rate(labels, rates_hz, [pairs[channel]]) for channel in given)
    is_unfiltered = any(not parse_band(band).edges_hz for band in settings.bands) or any(
        feature.pooled for feature in settings.tabled_features
    )
    needed_hz = contents.rate_hz if is_unfiltered else _lowest_rate_hz(contents)
    if rate_hz < min(needed_hz, contents.recorded_rate_hz):
        yield (
            f"Signal sampled at {rate_hz:g} Hz lacks the frequencies above {rate_hz / 2:g} Hz, "
            "which the model saw in training. Its scores may be off."
        )


def card_of(contents: Contents) -> Card:
    recipe, settings = contents.recipe, contents.recipe.features
    channels = settings.channels
    holds_rows = any(head.scorer.holds_training_rows for head in contents.heads)
    return Card(
        **dict(contents.claims),
        method=recipe.method,
        title=METHODS[recipe.method].title,
        classifier=recipe.classifier.model_config.get("title") or recipe.classifier.kind,
        channels=channels,
        electrodes=_electrodes(channels),
        spare_channels=contents.spare,
        rate_hz=contents.rate_hz,
        lowest_rate_hz=_lowest_rate_hz(contents),
        window_s=settings.length_s,
        shift_s=settings.shift_s,
        features=len(contents.head.columns),
        rule=contents.head.rule,
        holds_training_rows=holds_rows,
        has_fingerprints=contents.fingerprints is not None,
        adaptable=contents.is_adaptable,
        learns_from_verdicts=contents.is_adaptable and contents.is_channel_network,
        operating_points=tuple(
            OperatingPoint(
                name=name,
                title=title,
                threshold=contents.head.thresholds[name],
                measured=contents.claims.trade_offs.get(name),
            )
            for name, title in OPERATING_POINTS.items()
            if contents.head.thresholds
        ),
        limits=tuple(_limits(contents)),
    )


def _electrodes(channels: Sequence[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(e for channel in channels for e in electrodes_of(channel, channels)))


def _lowest_rate_hz(contents: Contents) -> float:
    settings = contents.recipe.features
    tops = [min(_LOWEST_EEG_RATE_HZ, contents.recorded_rate_hz) / 2, settings.notch_hz or 0]
    if not all(feature.pooled for feature in settings.tabled_features):
        tops += [edges[1] for band in settings.bands if (edges := parse_band(band).edges_hz)]
    return 2 * max(tops)


def _limits(contents: Contents) -> Iterator[str]:
    training, figures = contents.claims.training, contents.claims.figures
    yield "For research only. It is not a medical device, and each detection needs review."
    yield (
        "On EEG from other equipment or another kind of patient it may fail completely. "
        "Validate it on your own labelled recordings first."
    )
    adapted = contents.claims.adapted
    yield from contents.claims.caveats
    if adapted and adapted.people == 1:
        yield "It was adapted to one person, and is meant for that person alone."
    elif adapted:
        yield (
            f"It was adapted to what reviewers marked in {adapted.people:,} people, and is meant "
            "for their site. It may now miss seizures that resemble the alarms they rejected."
        )
    if training.synthetic or (adapted and adapted.synthetic):
        yield "It learnt from synthetic EEG, so it is a demonstration and not for real recordings."
    if training.people == 1:
        yield "It learnt from one person, and may not suit anyone else."
    elif training.people < _FEW_PEOPLE:
        yield f"It learnt from only {training.people} people."
    if figures is None:
        yield "It carries no figures from a test on held-out recordings."
    else:
        yield "Its figures come from a test of its settings. It was then fitted on all the data."
        if figures.recorded_s < 3600 * ENOUGH_HOURS * figures.people:
            yield (
                f"It was tested on under {ENOUGH_HOURS} hours for each person, too little for its "
                "false alarms per day to mean much."
            )
    if any(each and (each.latency_s or 0) < 0 for each in (figures, *contents.claims.validations)):
        yield TOO_EARLY
    if contents.focus:
        yield f"It takes the seizure focus to lie in {', '.join(contents.focus)}."
