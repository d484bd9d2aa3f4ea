"""Tables of events: BIDS and SzCORE, TUH, and whatever a clinician typed."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta

from ictal.labels.draft import Draft, Unclear, quoted
from ictal.labels.grids import Table
from ictal.labels.marks import SEIZURE_MEANINGS, Mark, Roles, doubt, pair_marks
from ictal.labels.names import belongs_to, name_key, owner_of, path_parts
from ictal.labels.options import KnownRecording
from ictal.labels.table_times import Event, choose_time_format, place
from ictal.labels.times import DAY_S, Time, find_decimal_mark, parse_days, parse_time
from ictal.labels.vocabulary import (
    NOT_A_SEIZURE,
    NOTHING,
    SEIZURE_TYPE,
    meaning_of,
    plain,
)

_BLANK = {"", "n/a", "na", "nan", "null", "#n/a", "-", "–", "—", "--"}
_YES = {"yes", "y", "true", "1", "1.0", "x", "ja", "oui", "si", "sim", "wahr", "vrai"}
_NO = {"no", "n", "false", "0", "0.0", "nein", "nee", "non", "nao", "falsch", "faux"}
_SHORTEST_S = 0.05
_TIME_ROLES = ("start", "end", "duration")
_TOTAL = re.compile(r"(?:grand )?(?:totals?|totale|sum|summe|gesamt|mean|average)\b[^.]*")
_ROLE_NAMES = {"recording": "recording", "type": "event type", "date": "date"}


def _squeezed(heading: str) -> str:
    return plain(heading).replace(" ", "")


def source_of(table: Table) -> str:
    headings = set(map(_squeezed, table.header))
    if {"channel", "starttime", "stoptime", "label"} <= headings:
        return "tuh"
    is_events = {"onset", "duration"} <= headings and "recording" not in table.columns
    return "bids" if is_events and headings & {"eventtype", "trialtype", "value"} else "table"


def read_table(draft: Draft, table: Table, subject: KnownRecording | None) -> None:
    """Add a table's seizures. ``subject`` is its recording, if it has no column for that."""
    reader = _RowReader(draft, table, subject)
    events = [event for row, cells in table.rows if (event := reader.read(row, cells))]
    stated = draft.options.time_format
    time_format = choose_time_format(
        draft, events, table.columns["start"].time_format if stated == "auto" else stated
    )
    marks: dict[KnownRecording, list[Mark]] = {}
    for event in events:
        recording = event.recording
        if recording.span_s is None:
            recording = replace(recording, span_s=event.listed.span_s)
        try:
            start_s, end_s = place(event, time_format, draft.options.clock_start)
            if event.role != "whole":
                mark = Mark(event.row, start_s, end_s, event.text, event.role)
                marks.setdefault(recording, []).append(mark)
            elif end_s is None:
                raise Unclear("The seizure has no end and no duration.")
            elif 0 < end_s - start_s < _SHORTEST_S and not reader.is_standard:
                raise Unclear(f"The seizure lasts under {_SHORTEST_S} s: are its times in seconds?")
            else:
                draft.add(event.row, recording, start_s, end_s)
        except Unclear as problem:
            draft.flag(event.row, recording.name, problem)
    for recording, own in marks.items():
        pair_marks(draft, recording, own)
    if subject and (reader.is_standard or not table.rows):
        draft.cover(subject)
    if not table.rows:
        meaning = ", so its recording is taken as seizure-free" if subject else ""
        draft.warn(f"The table has no rows below its header{meaning}.")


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
        self._roles = Roles(draft)
        self._above = {"recording": "", "patient": ""}
        self.is_standard = source_of(table) != "table"
        rows = [self._by_role(cells) for _, cells in table.rows if cells != table.header]
        self._decimal_mark = self._find_decimal_mark(rows)
        self._shared_names = _shared_names(rows)
        types = {plain(row["type"]) for row in rows if "type" in row}
        self._says_yes_or_no = (
            bool(types) and types <= _YES | _NO and table.columns["type"].names_seizures
        )
        self._is_szcore = self.is_standard and "eventtype" in map(_squeezed, table.header)
        self._needs_type = self._says_yes_or_no or self._is_szcore or source_of(table) == "tuh"
        draft.assume(table.layout)
        for role in ("recording", *_TIME_ROLES, "type", "date"):
            if column := table.columns.get(role):
                draft.assume(f"The {_ROLE_NAMES.get(role, role)} is in {quoted(column.heading)}.")
        used = {column.index for column in table.columns.values()}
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
        return {role: cell for role, cell in found.items() if cell.lower() not in _BLANK}

    def read(self, row: int, cells: list[str]) -> Event | None:
        """The row's event, if it may be part of a seizure. Other rows are settled here."""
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
            return self._event(row, recording, values)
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

    def _event(self, row: int, recording: KnownRecording, values: dict[str, str]) -> Event | None:
        text = values.get("type", "")
        role = self._role(text) if text or self.is_standard else "seizure"
        if self._needs_type and not text and "start" in values:
            raise Unclear("The row does not say whether it is a seizure.")
        note = meaning_of(values.get("note", ""))
        start = plain(values.get("start", ""))
        says_none = bool(NOTHING.match(start)) and not re.search(r"\d|not", start)
        if says_none or (note == "negated" and not start):
            role = "background"
        if role == "uncertain":
            raise doubt(text)
        if role in ("background", "negated"):
            self._draft.cover(recording, rows=1)
        if role not in (*SEIZURE_MEANINGS, "closing"):
            return None
        if note == "negated":
            raise Unclear("The row's note says that this is not a seizure.")
        if note == "uncertain" or NOT_A_SEIZURE.fullmatch(plain(values.get("note", ""))):
            self._draft.warn(f"Row {row} is taken as a seizure, though its note casts doubt on it.")
        times = {each: self._time(each, values, recording) for each in _TIME_ROLES}
        if times["start"] is None:
            raise Unclear("The row has no start. Write “none” there for a seizure-free recording.")
        has_extent = times["end"] or (times["duration"] and times["duration"].seconds)
        if not text or (role == "seizure" and has_extent):
            role = "whole"
        listed = self._as_listed(recording, values)
        return Event(
            row, recording, listed, times["start"], times["end"], times["duration"], text, role
        )

    def _role(self, text: str) -> str:
        meaning, wording = meaning_of(text), plain(text)
        if self._says_yes_or_no:
            meaning = "seizure" if wording in _YES else "negated"
        elif meaning == "other" and not self.is_standard and not NOT_A_SEIZURE.search(wording):
            has_extent = self._table.columns.keys() & {"end", "duration"}
            if NOTHING.fullmatch(wording):
                meaning = "negated"
            elif self._table.columns["type"].names_seizures or SEIZURE_TYPE.search(wording):
                meaning = "uncertain" if "?" in wording else "seizure"
            elif has_extent:
                meaning = "uncertain"
        elif meaning == "other" and text and self._is_szcore and not NOT_A_SEIZURE.search(wording):
            self._draft.warn(f"The event type {quoted(text)} is not taken as a seizure.")
        elif not text:
            meaning = "other" if "type" in self._table.columns else "seizure"
        return self._roles.of(text, meaning)

    def _time(self, role: str, values: dict[str, str], recording: KnownRecording) -> Time | None:
        if role not in values:
            return None
        column = self._table.columns[role]
        unit_s = column.unit_s or 1.0
        if column.counts_samples:
            if not recording.rate_hz:
                raise Unclear(f"{quoted(column.heading)} counts samples, at an unknown rate.")
            unit_s = 1 / recording.rate_hz
        time = parse_time(values[role], self._decimal_mark, unit_s)
        if column.pattern and time.seconds and not column.unit_s and time.form == "seconds":
            raise Unclear(f"{quoted(time.text)} is not written as {column.pattern}.")
        if column.pattern.endswith("mm") and time.form == "mm:ss":
            time = Time(time.text, time.after_midnight_s, "hh:mm:ss")
        if role == "start" and time.form != "seconds" and not time.days and recording.start:
            days = parse_days(values.get("date", ""))
            if days and (recording.span_s or 0) > DAY_S:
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
