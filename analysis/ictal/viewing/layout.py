"""Which traces a montage shows, in which order and in which groups."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

from ictal.electrodes import AVERAGE, Derivation, is_scalp, parse_label, parse_labels
from ictal.errors import InputError
from ictal.montage import LONGITUDINAL_BIPOLAR, MONTAGES, missing_electrodes, montage_channels
from ictal.montage.wiring import Wiring

VIEWER_MONTAGES = {
    "bipolar": MONTAGES["bipolar"],
    "transverse": "Transverse bipolar",
    "average": MONTAGES["average"],
    "cz": "Cz reference",
    "as-recorded": MONTAGES["as-recorded"],
    "own": "Own pairs",
}
_MOST_PAIRS = 256
_CHAINS = ("FP1 F7 T7 P7 O1", "F3 C3 P3", "F4 C4 P4", "FP2 F8 T8 P8 O2", "FZ CZ PZ")
_CHAIN_OF = {name: chain for chain in _CHAINS for name in chain.split()}
_ACROSS = ("F7 FP1 FP2 F8", "F7 F3 FZ F4 F8", "T7 C3 CZ C4 T8", "P7 P3 PZ P4 P8", "P7 O1 O2 P8")
_FIXED = {
    "transverse": ["-".join(pair) for chain in _ACROSS for pair in pairwise(chain.split())],
    "cz": [f"{name}-CZ" for name in _CHAIN_OF if name != "CZ"],
}
_HEART = re.compile("ECG|EKG", re.IGNORECASE)

Side = Literal["left", "right", ""]


@dataclass(frozen=True)
class Row:
    """One trace: the usable signal at position ``signal``, or else the channel ``name``.

    Neighbours with the same ``group`` belong to one chain.
    """

    name: str
    group: int
    side: Side = ""
    is_eeg: bool = True
    signal: int | None = None


@dataclass(frozen=True)
class Layout:
    rows: tuple[Row, ...]
    notices: tuple[str, ...] = ()


def default_montage(labels: Sequence[str]) -> str:
    """Longitudinal bipolar if most of it can be derived, and otherwise as recorded."""
    wiring = Wiring(labels)
    found = sum(wiring.recipe(channel) is not None for channel in LONGITUDINAL_BIPOLAR)
    return "bipolar" if 2 * found > len(LONGITUDINAL_BIPOLAR) else "as-recorded"


def lay_out(labels: Sequence[str], montage: str, pairs: str = "") -> Layout:
    """The rows of a montage for a recording with these usable signals.

    Channels that it cannot give are left out, with a notice. The ECG comes last in any montage.

    Parameters
    ----------
    pairs : For the montage ``own``: channels such as ``C3-Cz, Cz-C4``.
    """
    if montage not in VIEWER_MONTAGES:
        choices = ", ".join(VIEWER_MONTAGES)
        raise InputError(f"There is no montage “{montage}”: choose from {choices}.")
    meanings = parse_labels(labels)
    others = [n for n, meaning in enumerate(meanings) if not meaning.is_eeg]
    notices: tuple[str, ...] = ()
    if montage == "as-recorded":
        eeg = [n for n, meaning in enumerate(meanings) if meaning.is_eeg]
        rows = _grouped([(labels[n], meanings[n], n) for n in eeg])
    else:
        channels, notices = _derivable(labels, _wanted(labels, montage, pairs))
        rows = _grouped([(name, parse_label(name), None) for name in channels])
        others = [n for n in others if _HEART.search(labels[n])]
    group = rows[-1].group + 1 if rows else 0
    rows += [Row(labels[n], group, is_eeg=False, signal=n) for n in others]
    return Layout(tuple(rows), notices)


def _wanted(labels: Sequence[str], montage: str, pairs: str) -> Sequence[str]:
    if montage == "own":
        return _typed(pairs, Wiring(labels))
    if montage in _FIXED:
        return _FIXED[montage]
    channels = montage_channels(labels, montage)
    in_chains = [f"{name}-{AVERAGE}" for name in _CHAIN_OF]
    return in_chains if set(channels) == set(in_chains) else channels


def _typed(pairs: str, wiring: Wiring) -> list[str]:
    channels: list[str] = []
    for entry in re.split(r"[,;\n]", re.sub(r"\s*[-–−]\s*", "-", pairs)):
        # A blank separates channels, unless it is part of a signal's name.
        channels += [entry.strip()] if entry.strip() and wiring.recipe(entry) else entry.split()
    if not channels:
        raise InputError("Type the pairs to show, such as C3-Cz, Cz-C4.")
    if len(channels) > _MOST_PAIRS:
        raise InputError(f"A montage holds at most {_MOST_PAIRS} pairs.")
    return channels


def _derivable(labels: Sequence[str], wanted: Sequence[str]) -> tuple[list[str], tuple[str, ...]]:
    wiring = Wiring(labels)
    lacking = [name for name in wanted if wiring.recipe(name) is None]
    reason = f"the recording cannot give {', '.join(missing_electrodes(labels, lacking)) or 'EEG'}"
    if len(lacking) == len(wanted):
        raise InputError(f"This montage cannot be shown: {reason}. Choose another.")
    notices = (f"Not shown: {', '.join(lacking)}, since {reason}.",) if lacking else ()
    return [name for name in wanted if name not in lacking], notices


def _grouped(entries: Sequence[tuple[str, Derivation, int | None]]) -> list[Row]:
    rows: list[Row] = []
    group, before = 0, None
    for name, meaning, signal in entries:
        group += before is not None and not _continues(before, meaning, signal is None)
        rows.append(Row(name, group, _side(meaning), signal=signal))
        before = meaning
    return rows


def _continues(before: Derivation, row: Derivation, is_derived: bool) -> bool:
    if is_derived and before.reference == row.reference == "CZ":
        return _CHAIN_OF.get(before.electrode) == _CHAIN_OF.get(row.electrode)
    if before.is_pair and row.is_pair:
        return before.reference in (row.electrode, row.reference)
    if is_scalp(before.electrode) and is_scalp(row.electrode):
        # A machine's own order alternates between the sides, and has no chains to show.
        return not is_derived or _CHAIN_OF.get(before.electrode) == _CHAIN_OF.get(row.electrode)
    return before.electrode.rstrip("0123456789") == row.electrode.rstrip("0123456789")


def _side(meaning: Derivation) -> Side:
    """On the scalp, odd numbers are on the left."""
    names = (meaning.electrode, meaning.reference)
    odd = {int(name[-1]) % 2 for name in names if is_scalp(name) and name[-1].isdigit()}
    return "left" if odd == {1} else "right" if odd == {0} else ""
