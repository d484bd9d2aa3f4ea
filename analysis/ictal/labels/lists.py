"""The seizure lists of the CHB-MIT and Siena databases: ``Key: value`` lines, file by file."""

import re
from dataclasses import dataclass, field, replace
from datetime import time

from ictal.labels.draft import Draft, Unclear, quoted
from ictal.labels.options import KnownRecording
from ictal.labels.times import DAY_S, Time, clock_interval, parse_time, settle_clock

_KEYS = {
    "name": r"file ?name",
    "opens": r"(?:file|registration) start(?: time)?",
    "closes": r"(?:file|registration) end(?: time)?",
    "count": r"number of seizures(?: in file)?",
    "start": r"(?:seizure ?(?:n\.? ?)?\d* ?)?start(?: time)?",
    "end": r"(?:seizure ?(?:n\.? ?)?\d* ?)?end(?: time)?",
}
_LINE = re.compile(
    rf"(?:{'|'.join(f'(?P<{key}>{pattern})' for key, pattern in _KEYS.items())}) ?[:=] ?", re.I
)
_CLOCK = re.compile(r"(?<![\d.:])\d\d? ?[.:] ?\d\d ?[.:] ?\d\d(?![.:]?\d)")


@dataclass
class _Entry:
    row: int
    name: str
    facts: dict[str, str] = field(default_factory=dict)
    times: list[tuple[int, str, str]] = field(default_factory=list)


def _lines(text: str) -> list[tuple[int, str, str]]:
    """(row, key, value) of each line that matters. An unknown key about a seizure is ``?``."""
    found = []
    for row, line in enumerate(text.splitlines(), 1):
        tidy = " ".join(line[:300].split()).strip("\"'")
        if match := _LINE.match(tidy):
            found.append((row, str(match.lastgroup), tidy[match.end() :].strip("\"' ;,")))
        elif re.match(r"(?i)s\w+ ?\d* \w+ time\b", tidy):
            found.append((row, "?", tidy))
    return found


def is_list(text: str) -> bool:
    keys = {key for _, key, _ in _lines(text[:200_000])}
    return "name" in keys and bool(keys & {"count", "start", "opens"})


def read_list(draft: Draft, text: str) -> str:
    """Add a list's seizures, and say whose layout it has."""
    entries = [_Entry(0, "")]
    for row, key, value in _lines(text):
        if key == "name":
            entries.append(_Entry(row, value))
        elif key in ("start", "end", "?"):
            entries[-1].times.append((row, key, value))
        else:
            entries[-1].facts[key] = value
    # Siena repeats a file's name for each seizure, and not always its start.
    facts: dict[str, dict[str, str]] = {}
    for entry in entries:
        inherited = {k: v for k, v in facts.get(entry.name, {}).items() if k != "count"}
        entry.facts = facts[entry.name] = inherited | entry.facts
        if entry.row or entry.times:
            _read_entry(draft, entry)
    return "chbmit" if any("count" in entry.facts for entry in entries) else "siena"


def _read_entry(draft: Draft, entry: _Entry) -> None:
    seizures = _pair_lines(entry.times)
    draft.see(max(1, len(seizures)))
    listed = _as_listed(entry)
    try:
        recording = _recording(draft, listed)
    except Unclear as problem:
        draft.flag(entry.row or entry.times[0][0], "", problem)
        return
    stated = entry.facts.get("count")
    if stated is None and not seizures:
        draft.flag(entry.row, recording.name, Unclear("The entry has no seizure and no count."))
    elif stated is not None and stated.lstrip("0") != str(len(seizures)).lstrip("0"):
        reason = (
            f"The stated number of seizures is {quoted(stated)}, but {len(seizures)} are listed."
        )
        draft.flag(entry.row, recording.name, Unclear(reason))
    elif not seizures:
        draft.cover(recording, rows=1)
    for row, start, end in seizures:
        try:
            if start is None or end is None:
                raise Unclear(f"The seizure has no readable {'end' if start else 'start'} time.")
            _add(draft, row, listed, recording, _one_time(draft, start), _one_time(draft, end))
        except Unclear as problem:
            draft.flag(row, recording.name, problem)


def _pair_lines(times: list[tuple[int, str, str]]) -> list[tuple[int, str | None, str | None]]:
    seizures: list[tuple[int, str | None, str | None]] = []
    is_open = False
    for row, key, value in times:
        if is_open and key != "start":
            seizures[-1] = (*seizures[-1][:2], value if key == "end" else None)
            is_open = False
        else:
            seizures.append((row, value if key == "start" else None, None))
            is_open = key != "end"
    return seizures


def _clock(text: str) -> Time:
    """In these lists 23:59.50 is a time of day, and never minutes with decimals."""
    return parse_time(_CLOCK.sub(lambda found: re.sub(r" ?[.:] ?", ":", found[0]), text))


def _as_listed(entry: _Entry) -> KnownRecording:
    try:
        opens = _clock(entry.facts.get("opens", "")).after_midnight_s
    except Unclear:
        return KnownRecording(entry.name)
    try:
        closes = _clock(entry.facts.get("closes", "")).after_midnight_s
    except Unclear:
        closes = opens
    minutes, seconds = divmod(int(opens % DAY_S), 60)
    clock = time(*divmod(minutes, 60), seconds)
    return KnownRecording(entry.name, (closes - opens) % DAY_S or None, start_clock=clock)


def _recording(draft: Draft, listed: KnownRecording) -> KnownRecording:
    if not listed.name:
        raise Unclear("The seizure follows no file name.")
    found = draft.recording(listed.name)
    if found.name in draft.known or listed.clock_s is None:
        return found
    # A mistyped name, such as PN11-.edf: the start time and the first letters still tell.
    prefix = re.split(r"[-_.]", listed.name)[0].casefold()
    alike = [
        known
        for known in draft.known.values()
        if known.clock_s == listed.clock_s
        and prefix in known.name.casefold()
        and re.fullmatch(r"[^-_.]+[-_]?(\.\w+)?", listed.name)
    ]
    if len(alike) != 1:
        return found
    draft.warn(f"{quoted(listed.name)} is taken to mean {alike[0].name}, which starts then.")
    return alike[0]


def _one_time(draft: Draft, value: str) -> Time:
    clocks = _CLOCK.findall(value)
    if len(clocks) > 1:
        raise Unclear(f"{quoted(value)} gives {len(clocks)} times: keep one.")
    if clocks and not re.search(r"\d|[ap]\.?m\b", _CLOCK.sub("", value), re.I):
        return _clock(clocks[0])
    return parse_time(value, {"point": ".", "comma": ","}.get(draft.options.decimal_mark, ""))


def _add(
    draft: Draft, row: int, listed: KnownRecording, known: KnownRecording, start: Time, end: Time
) -> None:
    if start.form == end.form == "seconds":
        span_s = listed.span_s if known.span_s is None else known.span_s
        draft.add(row, replace(known, span_s=span_s), start.seconds, end.seconds)
    elif {start.form, end.form} <= {"hh:mm:ss", "clock"}:
        recording = settle_clock(listed, known, draft.options.clock_start)
        draft.assume("Times are times of day, counted from each recording's start.")
        draft.add(row, recording, *clock_interval(start, end, recording))
    else:
        raise Unclear(f"{quoted(start.text)} and {quoted(end.text)} are not both full times.")
