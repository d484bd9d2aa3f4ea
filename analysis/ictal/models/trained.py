"""A trained model: one file's bytes, and all that can be done with them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import IO

from ictal.detector import Detector, Scores
from ictal.detector.explanation import Explanation, Share
from ictal.errors import InputError
from ictal.events import Alarm, AlarmRule, raise_alarms
from ictal.events.operating_points import certainty_of
from ictal.experiment import ExperimentSpec
from ictal.files import written_whole
from ictal.limits import MAX_MODEL_BYTES
from ictal.models import needs
from ictal.models.card import Card, Claims, Figures
from ictal.models.container import checksum_of, pack, unpack
from ictal.models.contents import Contents
from ictal.models.findings import Findings, burden_warnings
from ictal.models.likeness import sample_blocks
from ictal.models.live import LiveDetector
from ictal.progress import Progress, silent
from ictal.read import Recording, open_recording

STARTER = "starter"
"""Names the shipped model wherever a model file is asked for."""
STARTER_FILE = Path(__file__).with_name("starter.ictal")


class TrainedModel:
    """Get one from :func:`train_model` or :func:`load_model`. It never changes.

    Even a model that was just trained is read from its own bytes, so the one that is tried out
    is the one that is shared.

    Attributes
    ----------
    content : The file.
    """

    def __init__(self, content: bytes) -> None:
        self._contents = Contents.read(unpack(content))
        self.content = content

    @property
    def checksum(self) -> str:
        """64 hex digits that identify the file."""
        return checksum_of(self.content)

    @cached_property
    def card(self) -> Card:
        return needs.card_of(self._contents)

    @cached_property
    def detector(self) -> Detector:
        return self._contents.detector()

    @property
    def spec(self) -> ExperimentSpec:
        """The settings that it was fitted with, under the default protocol."""
        return ExperimentSpec.model_validate(self._contents.recipe.model_dump())

    @property
    def rule(self) -> AlarmRule:
        return self._contents.head.rule

    def rule_at(self, operating_point: str | None) -> AlarmRule:
        """The alarm rule at one of the card's operating points. ``None`` is the model's own."""
        thresholds = self._contents.head.thresholds
        if operating_point is None:
            return self.rule
        if operating_point not in thresholds:
            offered = f"Choose from {', '.join(thresholds)}." if thresholds else "It has none."
            raise InputError(f"The model has no operating point {operating_point!r}. {offered}")
        return self.rule.model_copy(update={"threshold": thresholds[operating_point]})

    @property
    def focus(self) -> frozenset[str]:
        """The channels that its features take for the seizure focus. Most models have none."""
        return frozenset(self._contents.focus)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the file. It appears whole or not at all."""
        with written_whole(Path(path)) as unfinished:
            unfinished.write_bytes(self.content)

    def amended(
        self,
        *,
        purpose: str | None = None,
        validations: Sequence[Figures] | None = None,
        fingerprints: bool = True,
    ) -> "TrainedModel":
        """The same model with another card, or without its fingerprints."""
        given = {"purpose": purpose, "validations": validations}
        claims = dict(self._contents.claims) | {k: v for k, v in given.items() if v is not None}
        kept = self._contents.fingerprints if fingerprints else None
        changes = {"claims": Claims.model_validate(claims), "fingerprints": kept}
        return TrainedModel(pack(self._contents.model_copy(update=changes).model_dump()))

    def trained_on(self, recording: Recording) -> bool | None:
        """Whether it was trained on this signal, whatever the file is called. Reads the signal.

        None if it has no fingerprints to tell by.
        """
        contents = self._contents
        given = needs.given_channels(contents, recording.labels)
        if len(given) + contents.spare < len(contents.recipe.features.channels):
            return False
        if contents.fingerprints is None:
            return None
        return contents.fingerprints.recognise(self.detector.open(recording))

    def problem(self, labels: Sequence[str], rates_hz: Sequence[float]) -> str | None:
        """Why it cannot run on usable signals with these labels and rates, if it cannot."""
        return needs.problem(self._contents, labels, rates_hz)

    def length_problem(self, stretches: Sequence[tuple[float, float]]) -> str | None:
        """Why it cannot run on these unbroken stretches of signal, if it cannot."""
        window_s = self._contents.recipe.features.length_s
        longest_s = max((end - start for start, end in stretches), default=0)
        if longest_s >= window_s:
            return None
        return (
            f"The model's window of {window_s:g} s does not fit in the recording: "
            f"its longest stretch of signal lasts {longest_s:g} s."
        )

    def check(self, recording: Recording) -> tuple[str, ...]:
        """Warnings about a recording, from a sample of its signal.

        Raises
        ------
        InputError
            If it lacks electrodes, has too low a rate, or is shorter than a window.
        """
        rates_hz = [signal.rate_hz for signal in recording.signals if not signal.problem]
        problem = self.problem(recording.labels, rates_hz)
        if problem := problem or self.length_problem(recording.stretches):
            raise InputError(problem)
        blocks = sample_blocks(self.detector.open(recording))
        return (
            *needs.header_warnings(self._contents, recording.labels, rates_hz),
            *needs.signal_warnings(self._contents, recording.labels, blocks),
        )

    def detect(
        self,
        recording: Recording | str | PathLike[str],
        *,
        operating_point: str | None = None,
        progress: Progress = silent,
    ) -> Findings:
        """Check a recording, score it a piece at a time, and raise its alarms.

        Parameters
        ----------
        operating_point : One of the card's, such as ``fewer-alarms`` or ``miss-less``.
        """
        rule, warnings = self.rule_at(operating_point), tuple[str, ...]()
        if isinstance(recording, str | PathLike):
            recording = open_recording(recording)
            warnings = tuple(recording.warnings)
        warnings += self.check(recording)
        detector = replace(self.detector, bands={})
        scores = detector.score(recording, focus=self.focus, progress=progress)
        alarms = self.alarms(scores, recording, operating_point)
        warnings += tuple(burden_warnings(alarms, recording.duration_s))
        explanations = tuple(self._explanations(alarms, scores, recording, progress))
        return Findings(alarms, scores, rule.threshold, warnings, recording.span_s, explanations)

    def alarms(
        self, scores: Scores, recording: Recording, operating_point: str | None = None
    ) -> tuple[Alarm, ...]:
        """The alarms that a recording's scores raise, without scoring it again."""
        rule = self.rule_at(operating_point)
        return raise_alarms(scores.start_s, scores.end_s, scores.score, rule, recording.stretches)

    def _explanations(
        self, alarms: Sequence[Alarm], scores: Scores, recording: Recording, progress: Progress
    ) -> Iterator[Explanation]:
        source = self.detector.open(recording)
        pairs = dict(zip(source.names, self._contents.pairs(recording.labels), strict=True))
        at_points = {
            name: self.alarms(scores, recording, name) for name in self._contents.head.thresholds
        }
        for alarm in alarms:
            progress(1, "Explaining the alarms")
            if not (explanation := self.detector.explain(alarm, scores, source)):
                return
            explanation["channels"] = _as_read(explanation["channels"], pairs)
            if at_points:
                explanation["certainty"] = certainty_of(alarm, at_points)
            yield explanation

    def live(
        self,
        labels: Sequence[str],
        rate_hz: float,
        *,
        start_s: float = 0.0,
        operating_point: str | None = None,
    ) -> LiveDetector:
        """Start to detect in samples as they arrive, from signals that share one rate.

        Parameters
        ----------
        labels : As the amplifier names its signals, in any montage that gives the model's.
        start_s : The time of the first sample.
        """
        return LiveDetector(self._contents, labels, rate_hz, start_s, self.rule_at(operating_point))


def _as_read(shares: Sequence[Share], pairs: Mapping[str, str]) -> list[Share]:
    """Under the names of the pairs that were read, of which one may stand for several channels."""
    totals: dict[str, float] = defaultdict(float)
    for each in shares:
        totals[pairs[each["name"]]] += each["share"]
    ordered = sorted(totals.items(), key=lambda item: -item[1])
    return [Share(name=name, share=round(share, 3)) for name, share in ordered]


def load_model(source: str | PathLike[str] | bytes | IO[bytes]) -> TrainedModel:
    """Open a model file of this or any earlier release. It need not be trusted.

    The text ``"starter"`` names the shipped model; a file of that name is ``"./starter"``.

    Raises
    ------
    InputError
        If it is not a model file, is damaged, makes no sense, or would cost too much to run.
    """
    if isinstance(source, str) and source == STARTER:
        source = STARTER_FILE
    if isinstance(source, str | PathLike):
        with Path(source).open("rb") as file:
            return load_model(file)
    return TrainedModel(source if isinstance(source, bytes) else source.read(MAX_MODEL_BYTES + 1))
