"""Bounds on the time and memory that a model may ask of whoever runs it."""

from ictal.detector import Recipe
from ictal.errors import InputError
from ictal.features import check_settings, estimate
from ictal.methods import METHODS

_MOST_CHANNELS = 512
_MOST_BANDS = 100
_SHORTEST_SHIFT_S = 0.05
_MOST_SAMPLES_A_SECOND = 300_000
_MOST_SAMPLES_IN_A_WINDOW = 20_000_000
_OPERATIONS_A_SECOND = 2e9
_SLOWEST = 5
"""Seconds of computing on one core for a second of signal."""
_DAY_S = 86_400


def check_cost(recipe: Recipe, rate_hz: float, focus: frozenset[str], work: int = 0) -> None:
    """Raise ``InputError`` unless it is bearable. ``work`` is the classifiers', for one window."""
    settings = recipe.features
    samples_a_second = len(settings.channels) * rate_hz
    for amount, most, what in (
        (len(settings.channels), _MOST_CHANNELS, "channels"),
        (len(settings.bands), _MOST_BANDS, "bands"),
        (1 / settings.shift_s, 1 / _SHORTEST_SHIFT_S, "windows a second"),
        (samples_a_second, _MOST_SAMPLES_A_SECOND, "samples a second, over all its channels"),
        (
            samples_a_second * max(settings.length_s, settings.shift_s),
            _MOST_SAMPLES_IN_A_WINDOW,
            "samples in a window or a shift, over all its channels",
        ),
    ):
        if amount > most:
            raise InputError(f"A model may take at most {most:,.0f} {what}, not {amount:,.6g}.")
    check_settings(settings, rate_hz)
    slowness = work / _OPERATIONS_A_SECOND / settings.shift_s
    if METHODS[recipe.method].uses_tables:
        slowness += estimate(settings, [(0, _DAY_S)], rate_hz, focus).seconds / _DAY_S
    if slowness > _SLOWEST:
        raise InputError(
            f"The model would compute for about {slowness:,.0f} hours on each hour of signal; the "
            f"limit is {_SLOWEST}. Use a longer shift, or fewer or cheaper features."
        )
