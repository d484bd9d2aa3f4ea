"""A methods paragraph, written from what a run recorded and nothing else."""

from collections.abc import Mapping, Sequence
from typing import Any

from ictal.experiment import ExperimentSpec
from ictal.features import CATALOGUE
from ictal.methods import METHODS
from ictal.report.settings import Setting, list_settings, title_of

_MOST_NAMED = 10
_FIXED = "The model had been trained and tuned beforehand, and was tested unchanged on"
_MODELS = {"per-patient": " (a model for each patient)", "one-for-all": " (one model for all)"}


def methods_paragraph(
    spec: ExperimentSpec,
    summary: Mapping[str, Any],
    versions: Mapping[str, str],
    *,
    fixed: bool = False,
) -> str:
    """Describe an experiment for a paper.

    Parameters
    ----------
    spec : As it ran, from ``Evaluation.spec``.
    summary : From :func:`ictal.scores.summarise`.
    versions : Of the software, by name.
    fixed : Whether a finished model was tested, so that the spec's protocol played no part.
    """
    method, settings = METHODS[spec.method], list(list_settings(spec))

    def step(name: str) -> str:
        title, detail = title_of(getattr(spec, name)), _details(settings, name)
        title = title if title[1:2].isupper() else title[0].lower() + title[1:]
        return f"{title}, with {detail}" if detail else title

    patients = summary["patients"]
    people = len({patient["person"] for patient in patients.values()})
    whose = _count(len(patients), "patient") + f" ({people} people)" * (people < len(patients))
    models = _MODELS.get(getattr(spec.protocol, "models", ""), "")
    options = _details(settings, "options")
    software = ", ".join(f"{name} {version}" for name, version in sorted(versions.items()))
    split = (
        "Whatever was learnt or tuned came from each fold's training part alone. "
        f"The protocol was “{title_of(spec.protocol)}”{models}, with "
        f"{_count(len(summary['folds']), 'fold')}, which tested"
    )
    sentences = [
        f"Seizures were detected with the “{method.title}” method"
        + (f", after {method.citation}" if method.citation else " of Ictalab."),
        _signal(spec),
        options and f"The method's own settings were: {options}.",
        "A window counted as ictal when at least half of it lay in a marked seizure.",
        f"Feature selection: {step('selection')}. Class balancing: {step('balance')}.",
        f"Classifier: {step('classifier')}.",
        any(
            isinstance(s.value, tuple) and len(s.value) > 1
            for s in settings
            if s.step == "Classifier"
        )
        and f"Where it has several values, the best by {spec.search.measure.replace('auc', 'AUC')} "
        f"was chosen in up to {spec.search.folds} inner folds.",
        f"Scores became alarms by a causal rule ({_details(settings, 'alarm')}).",
        f"{_FIXED if fixed else split} {_count(summary['window']['windows'], 'window')} "
        f"({summary['window']['ictal']:,} ictal) from {_count(summary['recordings'], 'recording')} "
        f"of {whose}.",
        summary["optimistic"] and f"These figures are optimistic. {summary['optimistic']}",
        *summary["notices"],
        summary["event"]["hours"] is not None
        and "Events were scored by SzCORE's rules (events under 90 s apart merged, those over "
        "300 s split, a tolerance of 30 s before and 60 s after), for each patient and then "
        "averaged. Latency ran from the marked onset to when the alarm could first be raised.",
        summary["event"]["note"],
        summary["latency_s"].get("note"),  # Summaries that were saved earlier have none.
        people > 1 and "Intervals are 95% bootstrap intervals over people.",
        f"The random seed was {spec.seed}.",
        software and f"The software was {software}.",
    ]
    return " ".join(sentence for sentence in sentences if sentence)


def _signal(spec: ExperimentSpec) -> str:
    own = spec.features
    text = f"The EEG of {_named(own.channels, 'channel')}"
    if own.rate_hz:
        text += f", resampled to {own.rate_hz:g} Hz,"
    text += f" was cut into windows of {own.length_s:g} s every {own.shift_s:g} s."
    if not METHODS[spec.method].uses_tables:
        return text
    features = [CATALOGUE[code] for code in own.features]
    text += f" Each was described by {_named([each.name for each in features], 'feature')}"
    if not all(each.pooled for each in features):
        text += f" in {_named(own.bands, 'band')}"
        if any(band != "raw" and ":" not in band for band in own.bands):
            causal = f"causal {own.filter.title()} filters of order {own.filter_order}"
            text += f", using {'an FFT mask' if own.filter == 'fft' else causal}"
    if own.transforms != ("linear",):
        text += f", under {_named(own.transforms, 'transform')}"
    return text + (f", after a notch at {own.notch_hz:g} Hz." if own.notch_hz else ".")


def _details(settings: Sequence[Setting], step: str) -> str:
    own = (s for s in settings if s.path.startswith(f"{step}.") and s.text != "not set")
    return "; ".join(_phrase(each) for each in own)


def _phrase(setting: Setting) -> str:
    label, _, unit = setting.label.removesuffix(")").partition(" (")
    value = setting.text if setting.value is None else f"{setting.text} {unit}".rstrip()
    return f"{label[0].lower()}{label[1:]} = {value}"


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def _named(names: Sequence[str], noun: str) -> str:
    return _count(len(names), noun) + f" ({', '.join(names)})" * (0 < len(names) <= _MOST_NAMED)
