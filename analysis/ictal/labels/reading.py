"""Any label file to a preview."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ictal import limits
from ictal.errors import InputError
from ictal.labels.comments import stated_delay_s, stated_span_s, with_header
from ictal.labels.decoding import decode
from ictal.labels.detections import names_a_model, set_aside_as_output
from ictal.labels.draft import Draft, Unclear
from ictal.labels.evidence import weigh_marks
from ictal.labels.grids import Table, text_table, workbook_tables
from ictal.labels.headings import HEADING_WORDS
from ictal.labels.lists import is_list, read_list
from ictal.labels.marks import Mark, pair_marks
from ictal.labels.masks import mask_headings, read_mask
from ictal.labels.names import name_key
from ictal.labels.options import KnownRecording, LabelOptions
from ictal.labels.preview import LabelPreview
from ictal.labels.roles import Roles, doubt
from ictal.labels.tables import read_table, source_of
from ictal.labels.vocabulary import OPEN_MEANINGS, meaning_of, plain
from ictal.labels.wfdb import is_wfdb, read_wfdb
from ictal.read import Annotation, MemoryBytes, open_recording
from ictal.read.header import looks_like_edf

_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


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

    A text counts only if all of it is understood or ``options`` answer it; any other is flagged.
    A recording without a seizure mark stays unlabelled, unless ``options.seizure_texts`` is given.
    """
    draft = Draft(recording.name, [recording], options or LabelOptions())
    _read_annotations(draft, draft.known[recording.name], annotations, 0.0)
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
    if names_a_model(text):
        set_aside_as_output(draft, 2, len(text.strip().splitlines()) - 1)
        return "bids"
    if is_list(text):
        return read_list(draft, text)
    if mask_headings(text):
        read_mask(draft, text)
        return "table"
    table = text_table(with_header(text), draft.options)
    subject = _subject(draft, table, by_sheet=False)
    if subject and subject.span_s is None:
        subject = replace(subject, span_s=stated_span_s(text))
    read_table(draft, table, subject, stated_delay_s(draft, text, subject) if subject else 0.0)
    return source_of(table)


def _text(draft: Draft, content: bytes) -> str:
    names = {name_key(name) for name in draft.known}

    def is_expected(cell: str) -> bool:
        foreign = [plain(word) for word in re.findall(r"\w{2,}", cell) if not word.isascii()]
        is_heading = any(known.search(word) for known in HEADING_WORDS for word in foreign)
        return is_heading or name_key(cell) in names or meaning_of(cell) not in OPEN_MEANINGS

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
        text, start_s = roles.readable(note.text), note.onset_s + delay_s
        if (role := roles.of(text)) in OPEN_MEANINGS:
            draft.flag(row, recording.name, doubt(text))
        end_s = start_s + note.duration_s if note.duration_s else None
        marks.append(Mark(row, start_s, end_s, text, role))
    pair_marks(draft, recording, marks)
    weigh_marks(draft, recording, marks)
    draft.mention(recording)
    if roles.confirmed:
        draft.cover(recording)
    elif any(m.role in ("seizure", "start") and not roles.is_answered(m.text) for m in marks):
        draft.warn("The texts that mean a seizure are suggested by their wording: confirm them.")
