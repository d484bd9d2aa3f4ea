"""The rows of the stay's chart, from the top, and what each means."""

from typing import NamedTuple

BURDEN_HELP = (
    "The share of an hour spent in seizures. The ACNS terminology of 2021 calls 10 continuous "
    "minutes, or 20% of any 60 minutes, electrographic status epilepticus. Ictalab marks where "
    "that is reached, and leaves the diagnosis to the reader."
)


class Row(NamedTuple):
    """``name`` tells the page's script what to draw, and ``size`` is a class in its styles."""

    name: str
    title: str
    size: str
    help: str = ""


def rows_for(has_clock: bool) -> list[Row]:
    return [Row("axis", "Time of day" if has_clock else "Time in recording", "axis"), *_ROWS]


_ROWS = (
    Row("recordings", "Recordings", "line"),
    Row(
        "read",
        "Read",
        "line",
        "Green: someone has declared the recording read. Blue: these pages have been on a reader's "
        "screen. Hatched: no one has looked.",
    ),
    Row("seizures", "Seizures", "line"),
    Row(
        "detections",
        "Detections",
        "line",
        "Where a model raised an alarm. It counts as a seizure only once a person accepts it.",
    ),
    Row("notes", "Notes", "line"),
    Row(
        "burden",
        "Burden",
        "low",
        "The share of each hour spent in confirmed seizures, with undecided detections stacked on "
        "top. The dashed line is 20%. A bar along the top marks 10 continuous minutes, or 20% of "
        "any 60 minutes. An hour that is not fully read is hatched, as it may hold more.",
    ),
    Row(
        "score",
        "Model's score",
        "low",
        "The highest score of the model that ran last, before smoothing. The dashed line is its "
        "threshold. A low score does not rule out a seizure.",
    ),
    Row(
        "spectrogram_left",
        "Spectrogram L",
        "tall apart",
        "Power by frequency over the left (L) and right (R) hemisphere. A seizure often shows as "
        "a flame that rises out of the background. So do muscle and movement.",
    ),
    Row("spectrogram_right", "Spectrogram R", "tall"),
    Row(
        "rhythmicity_left",
        "Rhythmicity L",
        "low apart",
        "How far a narrow peak that lasts about 10 s stands above the spectrum round it. A seizure "
        "often draws a dark, sloping line. The alpha rhythm draws a level one.",
    ),
    Row("rhythmicity_right", "Rhythmicity R", "low"),
    Row(
        "aeeg_left",
        "aEEG L",
        "tall apart",
        "Amplitude-integrated EEG: the lower and upper margin of the 2–15 Hz amplitude, peak to "
        "peak. The scale is linear to 10 µV and logarithmic to 100. A seizure lifts both margins.",
    ),
    Row("aeeg_right", "aEEG R", "tall"),
    Row(
        "asymmetry",
        "Asymmetry",
        "low apart",
        "(Right − left) / (right + left) of the amplitude at 1–18 Hz. It points up when the right "
        "is larger and down when the left is. At 0.33, one side is twice the other.",
    ),
    Row(
        "suppression",
        "Suppression",
        "low",
        "The share of the last minute spent under 3 µV for more than half a second at a time.",
    ),
)
