"""Which recordings a model cannot run on, as far as their headers tell."""

from collections.abc import Mapping, Sequence
from functools import cache

from ictal.errors import InputError
from ictal.models import TrainedModel
from ictalab.studies.models import Recording


def problems_with(model: TrainedModel, recordings: Sequence[Recording]) -> dict[Recording, str]:
    problem_of = cache(model.problem)  # A study's recordings share a few montages.
    found = {
        recording: problem_of(tuple(recording.signal_labels), tuple(recording.signal_rates))
        or model.length_problem(recording.stretches)
        for recording in recordings
    }
    return {recording: problem for recording, problem in found.items() if problem}


def refuse_if_all(problems: Mapping[Recording, str], recordings: Sequence[Recording]) -> None:
    if len(problems) == len(recordings):
        recording, problem = next(iter(problems.items()))
        lead = "The model can run on none of these recordings. " if len(recordings) > 1 else ""
        raise InputError(f"{lead}{recording.path}: {problem}")
