"""Where on the scalp the evidence for an alarm lies."""

from collections import Counter
from collections.abc import Mapping
from typing import TypedDict

POSITIONS = {
    **{"FP1": (-0.31, 0.95), "FP2": (0.31, 0.95)},
    **{"F7": (-0.81, 0.59), "F3": (-0.4, 0.5), "FZ": (0, 0.5), "F4": (0.4, 0.5)},
    **{"F8": (0.81, 0.59), "T7": (-1, 0), "C3": (-0.5, 0), "CZ": (0, 0), "C4": (0.5, 0)},
    **{"T8": (1, 0), "P7": (-0.81, -0.59), "P3": (-0.4, -0.5), "PZ": (0, -0.5)},
    **{"P4": (0.4, -0.5), "P8": (0.81, -0.59), "O1": (-0.31, -0.95), "O2": (0.31, -0.95)},
}
"""The 10–20 electrodes seen from above, nose up. Model files depend on these numbers."""

# F7 and P7 overlie the front and the back of the temporal lobe, whatever their letters say.
_REGIONS = {
    "frontal": ("FP1", "FP2", "F3", "FZ", "F4"),
    "temporal": ("F7", "F8", "T7", "T8", "P7", "P8"),
    "central": ("C3", "CZ", "C4"),
    "parietal": ("P3", "PZ", "P4"),
    "occipital": ("O1", "O2"),
}
_ONE_SIDED = 2.0  # times the other side
_WIDESPREAD = 0.6  # of the channels


class Location(TypedDict):
    """``side`` is left, right, midline or bilateral. ``location`` says both in words."""

    side: str
    region: str
    location: str


def locate(evidence: Mapping[str, float]) -> Location | None:
    """From how much each usable bipolar channel speaks for a seizure. None if none does."""
    total = sum(evidence.values())
    if not total > 0:
        return None
    sums: dict[str, float] = dict.fromkeys(POSITIONS, 0.0)
    counts: Counter[str] = Counter()
    for channel, weight in evidence.items():
        for electrode in channel.split("-"):
            sums[electrode] += weight
            counts[electrode] += 1
    # The end of a chain shares its one channel with its neighbour, and so gets half.
    level = {name: sums[name] / max(count, 2) for name, count in counts.items()}
    sides = {
        side: {name: value for name, value in level.items() if _side_of(name) == side}
        for side in ("left", "right", "midline")
    }
    left, right, midline = (_mean(list(own.values())) for own in sides.values())
    side = "bilateral"
    if midline > _ONE_SIDED**2 * max(left, right):
        side = "midline"
    elif max(left, right) > _ONE_SIDED * min(left, right):
        side = "left" if left > right else "right"
    involved = total**2 / sum(weight**2 for weight in evidence.values())
    if side == "bilateral" and involved >= _WIDESPREAD * len(evidence):
        return Location(side=side, region="generalized", location="generalized")
    own = sides.get(side, level)
    region = max(_REGIONS, key=lambda name: _mean([own[e] for e in _REGIONS[name] if e in own]))
    return Location(side=side, region=region, location=f"{side} {region}")


def _side_of(electrode: str) -> str:
    across = POSITIONS[electrode][0]
    return "midline" if across == 0 else "left" if across < 0 else "right"


def _mean(values: list[float]) -> float:
    return sum(values) / len(values) if values else 0.0
