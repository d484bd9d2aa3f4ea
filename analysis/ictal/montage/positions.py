"""Where channels lie on a drawing of the head."""

from functools import cache

import numpy as np

from ictal.montage.names import electrodes_of


def scalp_position(channel: str) -> tuple[float, float] | None:
    """A channel's place on the head seen from above, or None if it is not on the scalp.

    Returns
    -------
    (x, y), with CZ at the origin, the nose towards +y, the right ear towards +x, and the ring
    through FPZ, T8 and OZ at a radius of 0.8. A pair lies midway between its electrodes.
    """
    positions = _positions()
    electrodes = electrodes_of(channel)
    if electrodes[0] not in positions:
        return None
    x, y = np.mean([positions[name] for name in electrodes if name in positions], axis=0)
    return float(x), float(y)


@cache
def _positions() -> dict[str, tuple[float, float]]:
    from mne.channels import make_standard_montage  # Slow to import.

    positions = {}
    for name, (x, y, z) in (
        make_standard_montage("spherical_1005").get_positions()["ch_pos"].items()
    ):
        radius = np.arctan2(np.hypot(x, y), z) / (np.pi / 2)
        angle = np.arctan2(y, x)
        positions[name.upper()] = (radius * np.cos(angle), radius * np.sin(angle))
    nearby = {"T1": "FT9", "T2": "FT10", "A1": "T9", "A2": "T10", "M1": "TP9", "M2": "TP10"}
    return positions | {name: positions[beside] for name, beside in nearby.items()}
