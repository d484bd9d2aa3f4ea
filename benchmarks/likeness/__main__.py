"""How often the check of a recording warns: on unseen people, other sites and wrong gains.

python -m benchmarks.likeness TRAINING_DIR OTHER_SITE_DIR
"""

import sys
from collections import Counter
from collections.abc import Sequence

from ictal.cases import Case
from ictal.datasets import load_cases
from ictal.models.likeness import Blocks, Profile, sample_blocks
from ictal.montage import LONGITUDINAL_BIPOLAR, derive
from ictal.progress import silent
from ictal.sources import ArraySource

GAINS = (0.001, 0.1, 0.5, 2, 10, 1000)


def count_warnings(
    own: Sequence[Case], other: Sequence[Case], channels: Sequence[str]
) -> dict[str, tuple[int, int]]:
    """For each kind of signal, how many checks warned, of how many. Each person is held out."""
    sources = {case: derive(case.open(), channels) for case in (*own, *other)}
    elsewhere = [sample_blocks(sources[case]) for case in other]
    warned, checked = Counter[str](), Counter[str]()
    for person in sorted({case.person for case in own}):
        rest = [(sources[case], case.seizures or ()) for case in own if case.person != person]
        profile = Profile.learn(rest, silent)
        trials: list[tuple[str, Blocks]] = []
        for case in (case for case in own if case.person == person):
            source = sources[case]
            trials.append(("unseen people", sample_blocks(source)))
            if case.seizures:
                trials.append(("their seizures alone", sample_blocks(source, within=case.seizures)))
            samples = source.read(0, 0, round(3600 * source.rate_hz))
            for gain in GAINS:
                scaled = ArraySource(gain * samples, source.rate_hz)
                trials.append((f"gain × {gain:g}", sample_blocks(scaled)))
        for kind, blocks in (*trials, *(("the other site", each) for each in elsewhere)):
            checked[kind] += 1
            warned[kind] += bool(profile.warnings(blocks, channels))
    return {kind: (warned[kind], checked[kind]) for kind in checked}


def main(own_folder: str, other_folder: str) -> None:
    own, other = load_cases(own_folder).cases, load_cases(other_folder).cases
    montages = LONGITUDINAL_BIPOLAR, ("FP1-F7",), ("F7-P7",)
    columns = [count_warnings(own, other, channels) for channels in montages]
    print("| signal | 18 pairs | FP1-F7 alone | F7-P7 alone |\n| --- | --- | --- | --- |")
    for kind in columns[0]:
        print(f"| {kind} | " + " | ".join("{} of {}".format(*c[kind]) for c in columns) + " |")


if __name__ == "__main__":
    main(*sys.argv[1:])
