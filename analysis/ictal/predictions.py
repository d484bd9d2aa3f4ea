"""What an experiment leaves behind. Every figure and plot is computed from this alone."""

import io
import json
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray
from plotly.utils import PlotlyJSONEncoder

from ictal.cases import title_of
from ictal.errors import InputError
from ictal.events import Alarm, AlarmRule, raise_alarms
from ictal.intervals import Interval, unite
from ictal.protocols.sharing import Origin, sharing_of

__all__ = ["Evaluation", "FoldReport", "RecordingPredictions", "Table", "View"]

_FORMAT = "ictal-evaluation"
_VERSION = 2
_ARRAYS = {"start_s": np.float64, "end_s": np.float64, "ictal": np.bool_, "score": np.float64}
_UNREADABLE = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    IndexError,
    KeyError,
    RuntimeError,
    TypeError,
    ValueError,
)


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordingPredictions:
    """One recording's test windows in one fold.

    Attributes
    ----------
    key, name, patient, person, study : As in :class:`ictal.cases.Case`.
    stretches : What was recorded, in seconds.
    seizures : The marks as they stood.
    start_s, end_s, ictal, score : (windows,) in time order, possibly none. Scores run from 0 to 1.
    rule : Tuned on the fold's training part.
    band_scores : (windows,) for each band, where a method has a model per band.
    band_rules : The rule of each band that has its own.
    complete : False when only some of the windows were tested, as in shuffled splits.
    """

    key: str
    name: str
    patient: str
    person: str
    study: str = ""
    fold: int = 0
    stretches: tuple[Interval, ...]
    seizures: tuple[Interval, ...]
    start_s: NDArray[np.float64]
    end_s: NDArray[np.float64]
    ictal: NDArray[np.bool_]
    score: NDArray[np.float64]
    rule: AlarmRule = field(default_factory=AlarmRule)
    band_scores: Mapping[str, NDArray[np.float64]] = field(default_factory=dict)
    band_rules: Mapping[str, AlarmRule] = field(default_factory=dict)
    complete: bool = True

    def __post_init__(self) -> None:
        for name, dtype in _ARRAYS.items():
            object.__setattr__(self, name, np.asarray(getattr(self, name), dtype=dtype))
        for name in ("stretches", "seizures"):
            spans = [(float(start), float(end)) for start, end in getattr(self, name)]
            object.__setattr__(self, name, unite(spans) if name == "seizures" else tuple(spans))
        scores = [self.score, *self.band_scores.values()]
        if {len(each) for each in (self.start_s, self.ictal, *scores)} != {len(self.end_s)}:
            raise ValueError(f"{self.name}: times, labels and scores differ in length.")
        if not all(np.all((each >= 0) & (each <= 1)) for each in scores):
            raise ValueError(f"{self.name}: scores must lie between 0 and 1.")
        if np.any(np.diff(self.end_s) < 0):
            raise ValueError(f"{self.name}: windows must be in time order.")

    @property
    def span_s(self) -> float:
        """Seconds from the first sample to the last, gaps included."""
        return self.stretches[-1][1] if self.stretches else 0.0

    @property
    def recorded_s(self) -> float:
        """Seconds of signal."""
        return sum(end - start for start, end in self.stretches)

    @property
    def recorded_seizures(self) -> tuple[Interval, ...]:
        """The seizures of which any part was recorded."""
        return tuple(
            (onset, offset)
            for onset, offset in self.seizures
            if any(
                onset < end and (offset > start or onset == start) for start, end in self.stretches
            )
        )

    def alarms(self) -> tuple[Alarm, ...]:
        """The alarms that the rule raises."""
        return raise_alarms(self.start_s, self.end_s, self.score, self.rule, self.stretches)


@dataclass(frozen=True, kw_only=True)
class FoldReport:
    """What one fold trained on and chose.

    Attributes
    ----------
    name : What was held out, for people: a patient, a recording, "split 3".
    train_windows, train_ictal : Counted before balancing.
    importances : Not negative, for each feature column that the model used.
    """

    fold: int
    name: str = ""
    train_keys: tuple[str, ...] = ()
    test_keys: tuple[str, ...] = ()
    train_windows: int = 0
    train_ictal: int = 0
    test_windows: int = 0
    test_ictal: int = 0
    hyperparameters: Mapping[str, Any] = field(default_factory=dict)
    importances: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Table:
    """Headings, and rows of text, numbers or ``None``."""

    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


@dataclass(frozen=True, kw_only=True)
class View:
    """One of a method's own reports: a Plotly figure, a table, a text, or several of these.

    A text with a ``filename`` is offered as a download too.
    """

    title: str
    help: str = ""
    figure: Mapping[str, Any] | None = None
    table: Table | None = None
    text: str | None = None
    filename: str | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation:
    """The outcome of an experiment.

    Attributes
    ----------
    spec : The experiment's settings, as JSON.
    notices : Whatever was adapted or bounded, for the user.
    optimistic : Why the split leaks, or ``None`` if it does not.
    question : What the figures answer, unless they are optimistic.
    seconds_per_window : Computing time to decide on one window.
    published : The paper's figures, by the names ``auc``, ``accuracy``, ``sensitivity``,
        ``specificity`` (fractions) and ``latency_s``; a value is a number or a [low, high] range.
    published_note : What the paper measured them on.
    honest : Beside a paper's own split, the same method under one that does not leak.
    """

    spec: Mapping[str, Any]
    predictions: tuple[RecordingPredictions, ...]
    folds: tuple[FoldReport, ...] = ()
    notices: tuple[str, ...] = ()
    optimistic: str | None = None
    views: tuple[View, ...] = ()
    seconds_per_window: float | None = None
    published: Mapping[str, Any] = field(default_factory=dict)
    published_note: str = ""
    honest: "Evaluation | None" = None
    question: str | None = None

    def save(self, target: str | PathLike[str] | IO[bytes]) -> None:
        """Write one ZIP file of JSON and Parquet."""
        with zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as archive:
            record = {"format": _FORMAT, "version": _VERSION, **_store(self, archive, "")}
            archive.writestr("evaluation.json", json.dumps(record, cls=PlotlyJSONEncoder))

    @staticmethod
    def load(
        source: str | PathLike[str] | IO[bytes], *, origins: Sequence[Origin] = ()
    ) -> "Evaluation":
        """Read what :meth:`save` wrote, in this or any earlier version.

        Format 1 took ``optimistic`` from the protocol's name, so its folds are judged now. It
        knows only the tested recordings, and no copies: ``origins`` can tell it the rest.
        """
        try:
            with zipfile.ZipFile(source) as archive:
                record = json.loads(archive.read("evaluation.json"))
                if record.pop("format") != _FORMAT:
                    raise KeyError("format")
                version = record.pop("version")
                if version <= _VERSION:
                    evaluation = _restore(record, archive, "")
                    return _judged(evaluation, origins) if version == 1 else evaluation
        except _UNREADABLE as error:
            raise InputError("This is not a stored evaluation, or it is damaged.") from error
        raise InputError(f"This evaluation has format {version}: it needs a newer Ictalab.")


def _judged(evaluation: Evaluation, origins: Sequence[Origin]) -> Evaluation:
    honest = evaluation.honest and _judged(evaluation.honest, origins)
    if evaluation.optimistic or not any(fold.train_keys for fold in evaluation.folds):
        return replace(evaluation, honest=honest)
    known = {
        part.key: Origin(part.key, title_of(part.patient, part.name), part.person, part.study)
        for part in evaluation.predictions
    } | {origin.key: origin for origin in origins}
    protocol, sides = evaluation.spec.get("protocol", {}), []
    for fold in evaluation.folds:
        test = [known[key] for key in fold.test_keys]
        untested = [key for key in fold.train_keys if key not in known]
        # The protocol tells whose the others are: the patient's own, or each person's first.
        people = []
        if protocol.get("models") == "per-patient":
            people = [test[0].person] * len(untested)
        elif protocol.get("kind") == "chronological":
            people = sorted({each.person for each in test})
        owners = dict(zip(untested, people, strict=False))
        train = [
            known.get(key) or Origin(key, key, owners.get(key, key), test[0].study)
            for key in fold.train_keys
        ]
        sides.append((train, test))
    return replace(evaluation, honest=honest, **sharing_of(sides)._asdict())


def _attributes(record: Any, *without: str) -> dict[str, Any]:
    return {f.name: getattr(record, f.name) for f in fields(record) if f.name not in without}


def _store(evaluation: Evaluation, archive: zipfile.ZipFile, prefix: str) -> dict[str, Any]:
    parts = evaluation.predictions
    columns = {
        name: np.concatenate([np.empty(0, dtype), *(getattr(part, name) for part in parts)])
        for name, dtype in _ARRAYS.items()
    }
    for band in dict.fromkeys(band for part in parts for band in part.band_scores):
        columns[f"score|{band}"] = np.concatenate(
            [part.band_scores.get(band, np.full(len(part.score), np.nan)) for part in parts]
        )
    windows = io.BytesIO()
    pq.write_table(pa.table(columns), windows, compression="zstd")
    archive.writestr(f"{prefix}windows.parquet", windows.getvalue(), zipfile.ZIP_STORED)
    return _attributes(evaluation) | {
        "predictions": [
            _attributes(part, *_ARRAYS, "band_scores")
            | {
                "windows": len(part.score),
                "bands": list(part.band_scores),
                "rule": part.rule.model_dump(),
                "band_rules": {band: rule.model_dump() for band, rule in part.band_rules.items()},
            }
            for part in parts
        ],
        "folds": [_attributes(fold) for fold in evaluation.folds],
        "views": [
            _attributes(view) | {"table": view.table and _attributes(view.table)}
            for view in evaluation.views
        ],
        "honest": evaluation.honest and _store(evaluation.honest, archive, f"{prefix}honest/"),
    }


def _restore(record: dict[str, Any], archive: zipfile.ZipFile, prefix: str) -> Evaluation:
    table = pq.read_table(pa.BufferReader(archive.read(f"{prefix}windows.parquet")))
    columns = {name: table[name].to_numpy() for name in table.column_names}
    parts, first = [], 0
    for part in record["predictions"]:
        rows = slice(first, first + part.pop("windows"))
        first = rows.stop
        part["band_scores"] = {band: columns[f"score|{band}"][rows] for band in part.pop("bands")}
        part["rule"] = AlarmRule(**part["rule"])
        part["band_rules"] = {band: AlarmRule(**rule) for band, rule in part["band_rules"].items()}
        parts.append(RecordingPredictions(**part | {name: columns[name][rows] for name in _ARRAYS}))
    record["predictions"] = tuple(parts)
    record["folds"] = tuple(
        FoldReport(**fold | {keys: tuple(fold[keys]) for keys in ("train_keys", "test_keys")})
        for fold in record["folds"]
    )
    record["views"] = tuple(
        View(**view | {"table": view["table"] and Table(**view["table"])})
        for view in record["views"]
    )
    record["notices"] = tuple(record["notices"])
    record["honest"] = record["honest"] and _restore(record["honest"], archive, f"{prefix}honest/")
    return Evaluation(**record)
