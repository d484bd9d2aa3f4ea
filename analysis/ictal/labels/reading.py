"""Any label file to a preview."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ictal import limits
from ictal.errors import InputError
from ictal.labels.decoding import decode
from ictal.labels.draft import Draft, Unclear
from ictal.labels.grids import Table, text_table, workbook_tables
from ictal.labels.headings import HEADING_WORDS
from ictal.labels.lists import is_list, read_list
from ictal.labels.marks import SEIZURE_MEANINGS, Mark, Roles, doubt, pair_marks
from ictal.labels.names import name_key
from ictal.labels.options import KnownRecording, LabelOptions
from ictal.labels.preview import LabelPreview
from ictal.labels.tables import read_table, source_of
from ictal.labels.vocabulary import plain
from ictal.labels.wfdb import is_wfdb, read_wfdb
from ictal.read import Annotation, MemoryBytes, open_recording
from ictal.read.header import looks_like_edf

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_TSE_VERSION = re.compile(r"\A(\s*)version\s*=\s*tse\S*", re.IGNORECASE)
_TSE_HEADER = "start_time stop_time label confidence channel"
_TUH_DURATION = re.compile(r"#\s*duration\s*=\s*(\d{1,9}(?:\.\d+)?)\s*sec", re.IGNORECASE)


def read_labels(
    content: bytes,
    file_name: str,
    *,
    recordings: Sequence[KnownRecording] = (),
    options: LabelOptions | None = None,
) -> LabelPreview:
    """Read a label file of any supported kind, which is told by its content.

    Parameters
    ----------
    content : The whole file.
    file_name : Names the recording, for files that name none inside.
    recordings : Those that the labels may refer to. They turn times of day into seconds, and
        show which events cannot be. With none, names stay as they are written.
    options : Answers to what an earlier preview flagged.

    Raises
    ------
    InputError
        If the file as a whole cannot be read. A fault in one row only flags that row.
    """
    if len(content) > limits.MAX_LABEL_FILE_BYTES:
        limit = limits.describe_size(limits.MAX_LABEL_FILE_BYTES)
        raise InputError(f"The label file is larger than the limit of {limit}.")
    if not content.strip():
        raise InputError("The label file is empty.")
    draft = Draft(file_name, recordings, options or LabelOptions())
    return draft.finish(_read(draft, content))


def labels_from_annotations(
    annotations: Sequence[Annotation],
    recording: KnownRecording,
    options: LabelOptions | None = None,
) -> LabelPreview:
    """The seizures in a recording's own annotations.

    Until ``options.seizure_texts`` confirms them, the texts are suggested by their wording, and
    a recording without a seizure mark stays unlabelled.
    """
    draft = Draft(recording.name, [recording], options or LabelOptions())
    _read_annotations(draft, recording, annotations, 0.0)
    return draft.finish("annotations")


def _read(draft: Draft, content: bytes) -> str:
    if looks_like_edf(content):
        _read_edf(draft, content)
        return "annotations"
    if content.startswith(_OLD_EXCEL):
        raise InputError("This is an old or protected Excel file: save it as .xlsx or CSV.")
    if content.startswith(b"PK\x03\x04"):
        tables, others = workbook_tables(content, draft.options)
        for sheet in others:
            draft.warn(f"The sheet “{sheet}” has no label table, and is left out.")
        for table in tables:
            read_table(draft, table, _subject(draft, table, by_sheet=len(tables) > 1))
        return "table"
    if is_wfdb(content) or (draft.file_name.lower().endswith(".seizures") and b"\0" in content):
        read_wfdb(draft, content)
        return "wfdb"
    text = _text(draft, content)
    if is_list(text):
        return read_list(draft, text)
    table = text_table(_TSE_VERSION.sub(rf"\1{_TSE_HEADER}", text), draft.options)
    subject = _subject(draft, table, by_sheet=False)
    if subject and subject.span_s is None and (stated := _TUH_DURATION.search(text, 0, 2000)):
        subject = replace(subject, span_s=float(stated[1]))
    read_table(draft, table, subject)
    return source_of(table)


def _text(draft: Draft, content: bytes) -> str:
    names = {name_key(name) for name in draft.known}

    def is_expected(cell: str) -> bool:
        foreign = [plain(word) for word in re.findall(r"\w{2,}", cell) if not word.isascii()]
        is_heading = any(known.search(word) for known in HEADING_WORDS for word in foreign)
        return is_heading or name_key(cell) in names

    text, assumed = decode(content, draft.options.encoding, is_expected)
    if assumed:
        draft.warn(
            f"The file is not valid Unicode, and is read as {assumed}. If names look wrong, set "
            "the encoding."
        )
    return text


def _subject(draft: Draft, table: Table, *, by_sheet: bool) -> KnownRecording | None:
    if "recording" in table.columns:
        return None
    if "patient" in table.columns and not draft.options.recording:
        index = table.columns["patient"].index
        if len({cells[index] for _, cells in table.rows if cells[index:]} - {""}) > 1:
            raise InputError(
                "The table covers several patients but names no recordings: add a “file” column, "
                "or set the recording column."
            )
    try:
        return draft.recording(table.sheet) if by_sheet else draft.subject()
    except Unclear as problem:
        raise InputError(str(problem)) from None


def _read_edf(draft: Draft, content: bytes) -> None:
    notes = open_recording(MemoryBytes(content))
    subject = draft.subject()
    delay_s = 0.0
    if not notes.annotations_only and subject.name not in draft.known:
        subject = KnownRecording.of(draft.options.recording or draft.file_name, notes)
    elif notes.start and subject.start and notes.start != subject.start:
        delay_s = (notes.start - subject.start).total_seconds()
        if draft.options.clock_start == "recording":
            delay_s = 0.0
        else:
            draft.warn(
                f"The annotations' file starts {delay_s:+.10g} s from the recording, and its "
                "times are moved by that. To keep them, trust the recording's start of the clock."
            )
    _read_annotations(draft, subject, notes.annotations, delay_s)


def _read_annotations(
    draft: Draft, recording: KnownRecording, annotations: Sequence[Annotation], delay_s: float
) -> None:
    draft.see(len(annotations))
    roles = Roles(draft)
    marks = []
    for row, note in enumerate(annotations, 1):
        role, start_s = roles.of(note.text), note.onset_s + delay_s
        if role == "uncertain":
            draft.flag(row, recording.name, doubt(note.text))
        elif role in (*SEIZURE_MEANINGS, "closing"):
            end_s = start_s + note.duration_s if note.duration_s else None
            marks.append(Mark(row, start_s, end_s, note.text, role))
    pair_marks(draft, recording, marks)
    if roles.confirmed:
        draft.cover(recording)
    elif any(mark.role != "closing" for mark in marks):
        draft.warn("The texts that mean a seizure are suggested by their wording: confirm them.")
    else:
        draft.warn("No annotation seems to mark a seizure. If one does, choose its text.")
