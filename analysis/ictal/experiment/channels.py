"""Which channels, and which rate, a set of recordings has in common."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache

from ictal.cases import Case
from ictal.errors import InputError
from ictal.intervals import Interval
from ictal.montage import LONGITUDINAL_BIPOLAR, derived_rate, montage_channels
from ictal.protocols.splits import listed

Spare = Callable[[Sequence[str]], int]
Signals = tuple[tuple[str, ...], tuple[float, ...]]
Pairs = Callable[[Sequence[str], Sequence[str]], tuple[str, ...]]


@dataclass(frozen=True)
class Header:
    """A case with its usable signals' labels and rates.

    ``pairs`` says what a method reads in place of some channels, given the labels.
    """

    case: Case
    signals: Signals
    stretches: tuple[Interval, ...]
    pairs: Pairs | None = None

    @classmethod
    def read(cls, case: Case, pairs: Pairs | None = None) -> "Header":
        try:
            recording = case.open()
        except InputError as error:
            raise InputError(f"{case.title}: {error}") from error
        rates = tuple(signal.rate_hz for signal in recording.signals if not signal.problem)
        return cls(case, (recording.labels, rates), recording.stretches, pairs)

    @property
    def longest_s(self) -> float:
        """The longest stretch without a gap."""
        return max((end - start for start, end in self.stretches), default=0.0)

    def rate_hz(self, channels: Sequence[str]) -> float:
        """Of those of the channels that it gives."""
        return _rate(self.signals, tuple(channels), len(channels) - 1, self.pairs)

    def problem(self, channels: Sequence[str], spare: int = 0) -> str | None:
        """Why the recording cannot give these channels, if it cannot."""
        return _problem(self.signals, tuple(channels), spare, self.pairs)


def resolve_channels(
    wanted: tuple[str, ...], headers: list[Header], spare: Spare
) -> tuple[tuple[str, ...], list[Header], list[str]]:
    """The channels to use, the recordings that give them, and notices.

    ``spare`` says how many of some channels the method can do without.
    """
    channels, notices = (wanted, []) if wanted else _shared_channels(headers, spare)
    most = spare(channels)
    lacking = [header for header in headers if header.problem(channels, most)]
    if lacking:
        reason = f"{lacking[0].case.title}: {lacking[0].problem(channels, most)}"
        if len(lacking) == len(headers):
            raise InputError(f"No recording gives the chosen channels. {reason}")
        names = listed(header.case.title for header in lacking)
        notices.append(f"Left out for want of a channel: {names}. {reason}")
    kept = [header for header in headers if not header.problem(channels, most)]
    if short := [header for header in kept if header.problem(channels)]:
        reason = f"{short[0].case.title}: {short[0].problem(channels)}"
        notices.append(f"Used with fewer channels: {listed(h.case.title for h in short)}. {reason}")
    return channels, kept, notices


def _shared_channels(headers: list[Header], spare: Spare) -> tuple[tuple[str, ...], list[str]]:
    """The longitudinal bipolar pairs, which any scalp montage gives; failing that, as recorded."""

    def usual(pool: Sequence[str]) -> list[str]:
        counts = Counter(name for h in headers for name in pool if not h.problem([name]))
        return [name for name in pool if 2 * counts[name] >= len(headers)]

    pool = usual(LONGITUDINAL_BIPOLAR)
    is_scalp = 2 * len(pool) >= len(LONGITUDINAL_BIPOLAR)
    if not is_scalp:
        montages = dict.fromkeys(header.signals[0] for header in headers)
        names = (name for labels in montages for name in montage_channels(labels, "as-recorded"))
        pool = usual(list(dict.fromkeys(names)))
    # One recording of another kind is left out, rather than cost all the others their channels.
    alike = [h for h in headers if 2 * sum(not h.problem([name]) for name in pool) >= len(pool)]
    shared = tuple(name for name in pool if not any(h.problem([name]) for h in alike))
    if pool and not any(h.problem(pool, spare(pool)) for h in alike):
        shared = tuple(pool)
    if not shared:
        raise InputError("The recordings have no EEG channel in common. Choose the channels.")
    dropped = [name for name in (LONGITUDINAL_BIPOLAR if is_scalp else pool) if name not in shared]
    notice = f"Not every recording gives {listed(dropped)}, so the other {len(shared)} were used."
    return shared, [notice] if dropped else []


@lru_cache(maxsize=4096)
def _rate(signals: Signals, channels: tuple[str, ...], spare: int, pairs: Pairs | None) -> float:
    return derived_rate(*signals, pairs(signals[0], channels) if pairs else channels, spare)


@lru_cache(maxsize=4096)
def _problem(
    signals: Signals, channels: tuple[str, ...], spare: int, pairs: Pairs | None
) -> str | None:
    try:
        _rate(signals, channels, spare, pairs)
    except InputError as error:
        return str(error)
    return None
