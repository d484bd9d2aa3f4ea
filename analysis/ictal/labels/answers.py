"""A person's answers about wordings, as a file."""

import csv
import io
import json
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import get_args

from ictal.errors import InputError
from ictal.labels.decoding import decode
from ictal.labels.draft import quoted
from ictal.labels.grids import split_rows
from ictal.labels.options import Answer
from ictal.labels.vocabulary import meaning_of, plain
from ictal.spreadsheet import as_text

_ANSWERS: dict[str, Answer] = {
    **{answer.replace("-", " "): answer for answer in get_args(Answer)},
    "not a seizure": "other",
}
_TEXT_HEADINGS = ("wording", "text")
_ROWS_ABOVE_A_HEADER = 30


def read_wordings(content: bytes, encoding: str = "") -> dict[str, Answer]:
    """The answers in a table with the columns ``wording`` and ``meaning``, or a JSON object.

    A wording whose meaning is left empty stays open. ``encoding`` is for a file that is not
    Unicode.
    """
    text, assumed = decode(content, "", lambda cell: meaning_of(cell) != "unknown")
    if assumed and encoding:
        text, _ = decode(content, encoding, bool)
    answers: dict[str, Answer] = {}
    by_key: dict[str, Answer] = {}
    for wording, meaning in _json_pairs(text) if text.lstrip().startswith("{") else _rows(text):
        if not meaning:
            continue
        if (answer := _ANSWERS.get(plain(meaning).replace("-", " "))) is None:
            raise InputError(
                f"{quoted(meaning)}, given for {quoted(wording)}, is not a meaning: use "
                f"{', '.join(get_args(Answer))}."
            )
        if not wording.strip():
            raise InputError(f"A row gives the meaning {quoted(meaning)}, but no wording.")
        if by_key.setdefault(plain(wording), answer) != answer:
            raise InputError(f"{quoted(wording)} is given two meanings.")
        answers[wording] = answer
    return answers


def wordings_to_csv(rows: Iterable[Sequence[object]], more: Sequence[str] = ()) -> str:
    """Rows of wording, meaning and ``more`` columns, as :func:`read_wordings` reads them back."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(["wording", "meaning", *more])
    writer.writerows([as_text(str(wording)), *rest] for wording, *rest in rows)
    return text.getvalue()


def _json_pairs(text: str) -> list[tuple[str, str]]:
    try:
        return [(wording, str(meaning or "")) for wording, meaning in json.loads(text).items()]
    except (ValueError, RecursionError):
        raise InputError("The wordings are not a valid JSON object.") from None


def _rows(text: str) -> Iterator[tuple[str, str]]:
    top = "\n".join(text.splitlines()[:_ROWS_ABOVE_A_HEADER]).replace('"', "")
    for separator in "\t;,| ":
        for header_row, cells in split_rows(top, separator):
            headings = [plain(cell) for cell in cells]
            named = [headings.index(each) for each in _TEXT_HEADINGS if each in headings]
            if named and "meaning" in headings:
                for row, own in split_rows(text, separator):
                    if row > header_row and own != cells:
                        own += [""] * len(cells)
                        wording = re.sub(r"^'(?=[=+@-])", "", own[named[0]])
                        yield wording, own[headings.index("meaning")]
                return
    raise InputError("The wordings need a header with the columns “wording” and “meaning”.")
