"""Tables of events: BIDS and SzCORE, TUH, and whatever a clinician typed."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from ictal.labels.descriptions import Descriptions
from ictal.labels.detections import sets_aside
from ictal.labels.draft import ROUNDING_S, Draft, Unclear, quoted
from ictal.labels.evidence import weigh_marks
from ictal.labels.grids import BLANK, Table
from ictal.labels.marks import Mark, pair_marks, shared_token_s
from ictal.labels.names import belongs_to, name_key, owner_of, path_parts
from ictal.labels.options import KnownRecording
from ictal.labels.roles import SEIZURE_ROLES, doubt
from ictal.labels.table_times import Event, choose_time_format, is_on_the_clock, place
from ictal.labels.times import (
    DAY_S,
    Time,
    find_decimal_mark,
    parse_day_number,
    parse_days,
    parse_serial,
    parse_time,
)
from ictal.labels.vocabulary import OPEN_MEANINGS, is_code, kinds_in, meaning_of, plain
from ictal.read.pauses import clock_time

_SHORTEST_S = 0.05
_TIME_ROLES = ("start", "end", "duration")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|totale|sum|summe|gesamt|mean|average)\b[^.]*")
_ROLE_NAMES = {"recording": "recording", "type": "event type", "date": "date"}
_OWN_HEADER = ["recording", "start_s", "end_s", "type"]
_PARTS_OF_A_SEIZURE = (*SEIZURE_ROLES, "whole")


def _squeezed(heading: str) -> str:
    return plain(heading).replace(" ", "")


def source_of(table: Table) -> str:
    headings = set(map(_squeezed, table.header))
    if {"channel", "starttime", "stoptime", "label"} <= headings:
        return "tuh"
    is_events = {"onset", "duration"} <= headings and "recording" not in table.columns
    return "bids" if is_events and headings & {"eventtype", "trialtype", "value"} else "table"


def read_table(
    draft: Draft, table: Table, subject: KnownRecording | None, delay_s: float = 0.0
) -> None:
    """Add a table's seizures. ``subject`` is its recording, if it has no column for that.

    ``delay_s`` is when, on that recording's timeline, the table's times begin to count.
    """
    if sets_aside(draft, table):
        return
    if subject and subject.name not in draft.known and _has_times_of_day(table):
        subject = draft.series() or subject
    reader = _RowReader(draft, table, subject)
    events = [event for row, cells in table.rows if (event := reader.read(row, cells))]
    events = _with_tokens_as_marks(draft, events)
    time_format = _time_format(draft, table, events)
    marks: dict[str, list[Mark]] = {}
    recordings: dict[str, KnownRecording] = {}
    for event in events:
        recording = event.recording
        if recording.span_s is None:
            recording = replace(recording, span_s=event.listed.span_s)
        recordings.setdefault(recording.name, recording)
        own = marks.setdefault(recording.name, [])
        try:
            start_s, end_s = _place(draft, table, event, time_format, delay_s)
            if event.role != "whole":
                own.append(Mark(event.row, start_s, end_s, event.text, event.role))
            elif end_s is None:
                raise Unclear("The seizure has no end and no duration.")
            elif 0 < end_s - start_s < _SHORTEST_S and not reader.is_standard:
                raise Unclear(f"The seizure lasts under {_SHORTEST_S} s: are its times in seconds?")
            else:
                draft.add(event.row, recording, start_s, end_s)
        except Unclear as problem:
            if event.role not in (*OPEN_MEANINGS, "other"):
                draft.flag(event.row, recording.name, problem)
    for name, own in marks.items():
        pair_marks(draft, recordings[name], own)
        weigh_marks(draft, recordings[name], own)
    if subject:
        draft.mention(subject)
        if reader.is_standard and table.rows and draft.options.seizure_texts is not None:
            draft.cover(subject)
    if not table.rows:
        draft.warn("The table has no rows below its header.")


def _with_tokens_as_marks(draft: Draft, events: list[Event]) -> list[Event]:
    """A duration that all kinds of event share makes no row a whole seizure."""
    lengths = [
        Mark(e.row, 0, e.duration.seconds if e.duration else None, e.text, e.role) for e in events
    ]
    if any(event.end for event in events) or not shared_token_s(draft, lengths):
        return events
    return [replace(e, role="seizure") if e.role == "whole" and e.text else e for e in events]


def _has_times_of_day(table: Table) -> bool:
    index = table.columns["start"].index
    starts = [
        cells[index] for _, cells in table.rows if re.search(r"\d", "".join(cells[index:][:1]))
    ]
    return bool(starts) and all(re.search(r"\d[:.]\d\d[:.]\d|\d:\d", start) for start in starts)


def _time_format(draft: Draft, table: Table, events: list[Event]) -> str:
    stated: str = draft.options.time_format
    stated = table.columns["start"].time_format if stated == "auto" else stated
    seizures = [event for event in events if event.role in _PARTS_OF_A_SEIZURE]
    chosen = choose_time_format(draft, seizures or events, stated)
    # Of several recordings, nothing says from whose start such times would count.
    is_series = any(not event.recording.name for event in events)
    return "unclear" if is_series and chosen == "elapsed" and stated == "auto" else chosen


def _place(
    draft: Draft, table: Table, event: Event, time_format: str, delay_s: float
) -> tuple[float, float | None]:
    start_s, end_s = place(event, time_format, draft.options.clock_start)
    if is_on_the_clock(event.start, time_format):
        return start_s, end_s
    start_s, end_s = start_s + delay_s, None if end_s is None else end_s + delay_s
    recording = event.recording
    is_whole_span = abs((event.listed.span_s or 0) - (recording.span_s or 0)) <= ROUNDING_S
    if (
        not (recording.skips_pauses and recording.gaps)
        or is_whole_span
        or table.header == _OWN_HEADER
    ):
        return start_s, end_s
    draft.assume("Times count stored samples, so they are moved past the recording's pauses.")
    moved_s = clock_time(start_s, recording.gaps)
    if end_s is None or end_s == start_s:
        return moved_s, None if end_s is None else moved_s
    return moved_s, clock_time(end_s, recording.gaps, is_end=True)


def _shared_names(rows: list[dict[str, str]]) -> set[str]:
    """The file names that the table gives to more than one patient or folder."""
    owners, patient = defaultdict(set), ""
    for row in rows:
        patient = row.get("patient", patient)
        if "recording" in row:
            owners[name_key(row["recording"])].add(owner_of(row["recording"], patient))
    return {name for name, own in owners.items() if len(own - {""}) > 1}


class _RowReader:
    def __init__(self, draft: Draft, table: Table, subject: KnownRecording | None) -> None:
        self._draft, self._table, self._subject = draft, table, subject
        self._above = {"recording": "", "patient": ""}
        self._source = source_of(table)
        self.is_standard = self._source != "table"
        rows = [self._by_role(cells) for _, cells in table.rows if cells != table.header]
        self._decimal_mark = self._find_decimal_mark(rows)
        self._shared_names = _shared_names(rows)
        self._descriptions = Descriptions(
            draft, table, is_standard=self.is_standard, subject=subject.name if subject else ""
        )
        columns = dict(table.columns)
        if self._descriptions.type_column:
            columns["type"] = self._descriptions.type_column
        draft.assume(table.layout)
        for role in ("recording", *_TIME_ROLES, "type", "date"):
            if column := columns.get(role):
                draft.assume(f"The {_ROLE_NAMES.get(role, role)} is in {quoted(column.heading)}.")
        used = {column.index for column in columns.values()}
        unused = [quoted(name) for n, name in enumerate(table.header) if name and n not in used]
        if unused and not self.is_standard:
            draft.assume(f"These columns are not used: {', '.join(unused)}.")

    def _find_decimal_mark(self, rows: list[dict[str, str]]) -> str:
        if chosen := {"point": ".", "comma": ","}.get(self._draft.options.decimal_mark):
            return chosen
        numbers = [row[role] for row in rows for role in (*_TIME_ROLES, "span") if row.get(role)]
        if shown := find_decimal_mark(numbers):
            return shown
        if any("," in number for number in numbers):
            return ""
        # 1.234 beside whole numbers, or between semicolons, may well be over a thousand.
        has_whole = any(number.isdigit() for number in numbers)
        is_doubtful = self._table.separator == ";" or (has_whole and self._table.separator != ",")
        return "" if is_doubtful and not self.is_standard else "."

    def _by_role(self, cells: list[str]) -> dict[str, str]:
        columns = self._table.columns.items()
        found = {role: cells[column.index] for role, column in columns if column.index < len(cells)}
        return {role: cell for role, cell in found.items() if cell.lower() not in BLANK}

    def read(self, row: int, cells: list[str]) -> Event | None:
        """The row's event, if it has times. Other rows are settled here."""
        values = self._by_role(cells)
        first = next(filter(None, cells))
        is_remark = first.startswith("#") and not any(c.isdigit() for c in values.get("start", ""))
        is_filler = not any(map(str.isalnum, "".join(cells))) or first.startswith("```")
        if cells == self._table.header or is_remark or is_filler:
            return None
        self._draft.see()
        is_alone = sum(map(bool, cells)) == 1 and " " in first and len(self._table.header) > 1
        if _TOTAL.fullmatch(plain(first[:100])) or (is_alone and not self._is_data(first)):
            self._draft.warn(f"Row {row} is taken as a remark or a total, and is left out.")
            return None
        name = ""
        try:
            recording = self._recording(values)
            name = recording.name
            if sum(map(bool, cells)) == 1 and re.search(r"[\t,;|]\s*\d", first):
                name = self._draft.recording(re.split(r"[\t,;|]", first)[0]).name
                raise Unclear("The row has another separator than the header.")
            if any(cells[len(self._table.header) :]):
                raise Unclear("The row has more cells than the header; is a separator misplaced?")
            self._draft.mention(recording)
            return self._event(row, recording, values, cells)
        except Unclear as problem:
            self._draft.flag(row, name, problem)
            return None

    def _is_data(self, cell: str) -> bool:
        """Whether a row's only cell is a name or a row with the wrong separator, not a remark."""
        return bool(re.search(r"(?i)\.[eb]df\b|\d[\s;,|]+\d+[\s;,|.:]*\d", cell))

    def _recording(self, values: dict[str, str]) -> KnownRecording:
        if self._subject:
            return self._subject
        patient = self._above["patient"]
        if patient and values.get("patient", patient) != patient:
            self._above["recording"] = ""
        if "recording" not in values and self._above["recording"]:
            self._draft.assume("A row that names no recording belongs to the one above it.")
        self._above |= {role: values[role] for role in self._above if role in values}
        if not self._above["recording"]:
            raise Unclear("The row names no recording.")
        name = re.sub(r"^'(?=[=+@-])", "", self._above["recording"])
        found = self._draft.recording(name, self._above["patient"])
        owner = owner_of(name, self._above["patient"])
        if name_key(name) in self._shared_names and not belongs_to(found.name, owner):
            return KnownRecording(f"{owner}/{path_parts(name)[-1]}")
        return found

    def _event(
        self, row: int, recording: KnownRecording, values: dict[str, str], cells: list[str]
    ) -> Event | None:
        start = values.get("start", "")
        says_none = kinds_in(start) == ("denial",) or meaning_of(start) == "negated"
        if (says_none and plain(start) != "not") or (
            not start and self._descriptions.says_none(cells)
        ):
            self._draft.cover(recording, rows=1)
            return None
        has_extent = "end" in values or "duration" in values
        text, role = self._descriptions.read(cells, has_extent=has_extent)
        # TUH gives a seizure-free recording one background row, which need not span it.
        is_clear = not start and role in ("background", "negated", "seizure-free")
        if is_clear or (role == "background" and self._source == "tuh"):
            self._draft.cover(recording, rows=1)
            return None
        if role in OPEN_MEANINGS:
            self._draft.flag(row, recording.name, doubt(text))
        try:
            times = {each: self._time(each, values, recording) for each in _TIME_ROLES}
            if (first := times["start"]) is None:
                raise Unclear(
                    "The row has no start. Write “none” there for a seizure-free recording."
                )
        except Unclear:
            if role in (*OPEN_MEANINGS, "other"):
                return None
            raise
        end, duration = times["end"], times["duration"]
        if role == "seizure" and (not text or end or self._is_a_length(text, duration)):
            role = "whole"
        listed = self._as_listed(recording, values)
        return Event(row, recording, listed, first, end, duration, text, role)

    def _is_a_length(self, text: str, duration: Time | None) -> bool:
        """SzCORE has no markers, so its shortest durations are meant too."""
        is_szcore = is_code(text) and "eventtype" in map(_squeezed, self._table.header)
        token_s = 0.0 if is_szcore else self._draft.options.token_duration_s
        return duration is not None and not 0 <= duration.seconds <= token_s

    def _time(self, role: str, values: dict[str, str], recording: KnownRecording) -> Time | None:
        if role not in values:
            return None
        column = self._table.columns[role]
        unit_s = column.unit_s or 1.0
        if column.counts_samples:
            if not recording.rate_hz:
                raise Unclear(f"{quoted(column.heading)} counts samples, at an unknown rate.")
            unit_s = 1 / recording.rate_hz
        is_bare = role != "duration" and not (column.unit_s or column.counts_samples)
        if is_bare and (moment := parse_serial(values[role], recording)):
            return moment
        time = parse_time(values[role], self._decimal_mark, unit_s)
        if column.pattern and time.seconds and not column.unit_s and time.form == "seconds":
            raise Unclear(f"{quoted(time.text)} is not written as {column.pattern}.")
        if column.pattern.endswith("mm") and time.form == "mm:ss":
            time = Time(time.text, time.after_midnight_s, "hh:mm:ss")
        if role == "start" and time.form != "seconds" and not time.days and "date" in values:
            return self._dated(time, values["date"], recording)
        return time

    def _dated(self, time: Time, cell: str, recording: KnownRecording) -> Time:
        days, is_long = parse_days(cell), (recording.span_s or 0) > DAY_S or not recording.name
        if is_long and (day := parse_day_number(cell)):
            return replace(time, seconds=time.after_midnight_s, form="clock", day=day)
        if is_long and not days:
            raise Unclear(f"{quoted(cell)} is not a date, and the recording lasts several days.")
        if recording.start is None:
            return time
        if is_long:
            return replace(time, days=days)
        if days and all(not 0 <= (day - recording.start.date()).days <= 1 for day in days):
            self._draft.warn(
                f"A row's date is not that of {recording.name}. Check that it means this "
                "recording, unless the recording's date was shifted."
            )
        return time

    def _as_listed(self, recording: KnownRecording, values: dict[str, str]) -> KnownRecording:
        listed = KnownRecording(recording.name)
        with suppress(Unclear):
            unit_s = "span" in values and self._table.columns["span"].unit_s
            if unit_s or self.is_standard:
                span = parse_time(values.get("span", ""), self._decimal_mark, unit_s or 1.0)
                listed = replace(listed, span_s=span.seconds)
        with suppress(Unclear):
            opens = parse_time(values.get("opens", ""))
            if opens.form != "seconds":
                day = opens.days[0] if len(opens.days) == 1 else datetime.min
                moment = datetime.fromordinal(day.toordinal()) + timedelta(
                    seconds=opens.after_midnight_s % DAY_S
                )
                start = moment if len(opens.days) == 1 else None
                listed = replace(listed, start=start, start_clock=moment.time())
        return listed
