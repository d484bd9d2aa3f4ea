"""What a table's row is, going by all its cells of text."""

import re
from collections.abc import Iterator

from ictal.labels.draft import Draft, Unclear, quoted
from ictal.labels.grids import BLANK, Table
from ictal.labels.headings import Column
from ictal.labels.roles import SEIZURE_ROLES, Roles
from ictal.labels.topics import topic_of_heading, topic_of_name
from ictal.labels.vocabulary import (
    DOUBT,
    NOTHING,
    OPEN_MEANINGS,
    SEIZURE,
    kinds_in,
    meaning_of,
    names_a_type,
    only_describes,
    plain,
    words,
)

_YES = {"yes", "y", "true", "1", "1.0", "x", "ja", "oui", "si", "sim", "wahr", "vrai"}
_NO = {"no", "n", "false", "0", "0.0", "nein", "nee", "non", "nao", "falsch", "faux"}
_SURE = {"certain", "confirmed", "sure", "high", "accepted", "verified", "ok"}
_NOT_ABOUT_THE_EVENT = words(
    r"side channels? ch electrodes? location lobe region zone locali[sz]ation laterali[sz]ation "
    r"hemisphere vigilance sleep age sex gender reviewer reader rater annotator author by ward "
    r"site hospital seite kanal\w* date time file\w* recording\w* patient subject id nr no number"
)
_A_VERDICT = words(r"confirm\w* valid\w* epileptic real true accepted verified certain\w* sure")
_A_CODE = words(r"\w*codes? [ck]lass?e?s? kategori\w+ categori\w+ target y")
_A_COUNT = words(r"index idx unnamed count n", "#")
# A remark on a seizure seldom says “epileptic” but to deny it, by whichever word.
_ABOUT_EPILEPSY = re.compile(r"epile[pt]|эпилеп|епілеп|επιληπ|癫痫|癲癇|てんかん|뇌전증")
_NUMERIC = re.compile(r"[\d\s.,:/+-]*")


class Descriptions:
    """Reads a row's type, and lets any other text in the row cast doubt on it."""

    def __init__(self, draft: Draft, table: Table, *, is_standard: bool, subject: str) -> None:
        self._draft, self._is_standard = draft, is_standard
        self._roles = Roles(draft)
        self._rows = [cells for _, cells in table.rows if cells != table.header]
        self._remarks = list(self._text_columns(table))
        is_chosen = bool(draft.options.start_column)
        topic = "" if is_chosen else topic_of_heading(table.columns["start"])
        self._lists_seizures = not topic and any(
            table.columns[role].names_seizures for role in ("start", "end") if role in table.columns
        )
        self.type_column = table.columns.get("type") or self._likely_type(table)
        self._remarks = [each for each in self._remarks if each != self.type_column]
        types = set(map(plain, self._cells(self.type_column))) if self.type_column else set()
        self._names_seizures = bool(self.type_column and self.type_column.names_seizures)
        self._says_yes_or_no = bool(types) and types <= _YES | _NO and self._names_seizures
        self._says_yes_or_no &= not (self.type_column and "typ" in plain(self.type_column.heading))
        self._topic = topic or topic_of_name(draft.file_name, subject)

    def _cells(self, column: Column) -> Iterator[str]:
        return filter(None, (_cell(cells, column) for cells in self._rows))

    def _text_columns(self, table: Table) -> Iterator[Column]:
        """The note, and each column without a role that may say what the events are."""
        used = {column.index for role, column in table.columns.items() if role != "note"}
        for index, heading in enumerate(table.header):
            column = Column(index, heading)
            if index in used or not heading or _NOT_ABOUT_THE_EVENT.search(plain(heading)):
                continue
            cells = list(self._cells(column))
            if _are_codes(heading, cells) or not all(map(_NUMERIC.fullmatch, cells)):
                yield column

    def _likely_type(self, table: Table) -> Column | None:
        """A heading in an unknown language must not turn every row into a seizure."""

        def mentions(column: Column) -> int:
            return sum(meaning_of(cell) == "seizure" for cell in set(self._cells(column)))

        note = table.columns.get("note")
        likely = [each for each in self._remarks if mentions(each) or each != note]
        if self._lists_seizures or not likely:
            return None
        best = max(likely, key=mentions)
        is_filled = all(_cell(cells, best) for cells in self._rows if sum(map(bool, cells)) > 1)
        return best if is_filled or mentions(best) else None

    def read(self, cells: list[str], *, has_extent: bool) -> tuple[str, str]:
        """The text that decides what the row is, and its role."""
        text = _cell(cells, self.type_column) if self.type_column else ""
        if text:
            role = self._roles.of(text, self._meaning(text, has_extent))
        elif self._topic and not self._lists_seizures:
            text, role = self._topic, self._roles.of(self._topic, "unknown")
            self._draft.assume(f"By its headings or its name, the table lists {quoted(text)}.")
        elif self.type_column and not self._is_a_list_of_seizures():
            raise Unclear("The row does not say whether it is a seizure.")
        else:
            role = "seizure"
        if role not in SEIZURE_ROLES:
            return text, role
        for column in self._remarks:
            remark = _cell(cells, column).strip("\ufffd ")
            if remark and self._casts_doubt(column, remark, bool(text) or self._lists_seizures):
                said = self._roles.of(remark, "uncertain")
                if said in OPEN_MEANINGS:
                    raise Unclear(
                        f"With {quoted(remark)} under {quoted(column.heading)}, it is not clear "
                        "that the row is a seizure.",
                        "wordings",
                    )
                if said not in SEIZURE_ROLES and self._roles.is_answered(remark):
                    self._draft.warn(f"Rows with {quoted(remark)} are not taken as seizures.")
                    return remark, "other"
        return text, role

    def says_none(self, cells: list[str]) -> bool:
        """Whether a row without times denies seizures in a remark."""
        return any(meaning_of(_cell(cells, column)) == "negated" for column in self._remarks)

    def _is_a_list_of_seizures(self) -> bool:
        """Whether a row without a type is one all the same, of a type that was not entered."""
        is_verdict = self._says_yes_or_no or bool(self.type_column and self.type_column.is_verdict)
        return not is_verdict and (self._lists_seizures or self._names_seizures)

    def _meaning(self, text: str, has_extent: bool) -> str:
        if self._says_yes_or_no:
            return "seizure" if plain(text) in _YES else "negated"
        meaning = meaning_of(text)
        if meaning in OPEN_MEANINGS and not self._is_standard:
            if kinds_in(text) == ("denial",):
                return "negated"
            of_seizure = self._names_seizures or self._lists_seizures
            if has_extent and names_a_type(text, of_seizure=of_seizure):
                return "seizure"
        return meaning

    def _casts_doubt(self, column: Column, remark: str, is_said_to_be_one: bool) -> bool:
        wording, meaning = plain(remark), meaning_of(remark)
        is_verdict = column.is_verdict or bool(_A_VERDICT.search(plain(column.heading)))
        if is_verdict and wording in _YES | _NO | _SURE:
            return wording in _NO
        if meaning in SEIZURE_ROLES or only_describes(remark):
            return False
        if is_verdict or not is_said_to_be_one or meaning in ("negated", "phase", "background"):
            return True
        is_denied = SEIZURE.search(wording) and NOTHING.search(wording)
        if is_denied or DOUBT.search(wording) or _ABOUT_EPILEPSY.search(wording):
            return True
        if not self._is_standard and column.heading != "details":
            self._draft.warn(
                f"The text under {quoted(column.heading)} is not all understood. Its rows are "
                "taken as the seizures that they are said to be."
            )
        return False


def _are_codes(heading: str, cells: list[str]) -> bool:
    """Whether numbers may stand for kinds of event: unlike a running number, they hold a 0."""
    if not cells or not all(re.fullmatch(r"-?\d\d?", cell) for cell in cells):
        return False
    if _A_CODE.search(plain(heading)) or set(cells) == {"0", "1"}:
        return True
    return min(map(int, cells)) <= 0 and not _A_COUNT.search(plain(heading))


def _cell(cells: list[str], column: Column) -> str:
    cell = cells[column.index] if column.index < len(cells) else ""
    return "" if cell.lower() in BLANK else cell
