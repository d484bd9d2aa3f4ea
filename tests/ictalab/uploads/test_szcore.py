"""The archives of labels and of detections, as the SzCORE scorer takes them."""

import io
import json
import os
import subprocess
import sys
import zipfile
from importlib.util import find_spec

import pytest
from epilepsy2bids.annotations import Annotations

from ictal.labels import to_szcore_tsv
from ictal.write import write_edf
from tests.support.cases import CHANNELS
from tests.support.models import kept_samples
from tests.support.registry import fetched, imported

SCORE = """
import sys
from pathlib import Path
from szcore_evaluation.evaluate import evaluate_dataset
evaluate_dataset(*map(Path, sys.argv[1:]), avg_per_subject=False)
"""


@pytest.fixture
def archives(team, deliver, api, empty_study, run_jobs, tmp_path):
    """The reference and the hypothesis. The model finds one of two seizures, and nothing else."""
    files = {}
    for name, seconds, seizure in (("p1/night", 24, (10, 20)), ("sub-02/quiet", 9, (2, 6))):
        write_edf(tmp_path / "a.edf", kept_samples()[:, : 256 * seconds], 256, CHANNELS)
        files[f"{name}.edf"] = (tmp_path / "a.edf").read_bytes()
        files[f"{name}_events.tsv"] = to_szcore_tsv([seizure], seconds).encode()
    deliver(files)
    version, study = imported(team), f"/studies/{empty_study.pk}"
    api("POST", f"{study}/batches", {"model": str(version.model_id), "version": version.number})
    run_jobs()
    for name in ("events", "detections"):
        with zipfile.ZipFile(io.BytesIO(fetched(api.client, f"/api/v1{study}/{name}.zip"))) as file:
            file.extractall(tmp_path / name)
    return tmp_path / "events", tmp_path / "detections/ward-detector-v1"


def test_each_reference_has_its_hypothesis_where_the_scorer_looks(archives):
    reference, hypothesis = archives
    found = {}
    for path in reference.glob("sub-*/**/*.tsv"):
        name = path.relative_to(reference)
        truth, guess = (Annotations.loadTsv(root / name).getMask(1) for root in archives)
        found[name.as_posix()] = (len(truth), len(guess), (truth * guess).any())
        assert "\tmodel\t" in (hypothesis / name).read_text()
    assert found == {
        "sub-p1/night_events.tsv": (24, 24, True),
        "sub-02/quiet_events.tsv": (9, 9, False),
    }


SCORER = sys.executable if find_spec("szcore_evaluation") else os.getenv("ICTALAB_SZCORE_PYTHON")


@pytest.mark.skipif(
    not SCORER,
    reason="szcore-evaluation needs Python 3.12: name one that has it in ICTALAB_SZCORE_PYTHON",
)
def test_the_szcore_scorer_finds_one_seizure_of_two(archives, tmp_path):
    subprocess.run([SCORER, "-c", SCORE, *archives, tmp_path / "scores.json"], check=True)
    events = json.loads((tmp_path / "scores.json").read_text())["event_results"]
    assert (events["sensitivity"], events["precision"], events["fpRate"]) == (0.5, 1, 0)
