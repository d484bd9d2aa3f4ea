"""The shipped model. It learnt from the real EEG used here, so nothing here measures accuracy."""

import csv
import json
from functools import cache

import numpy as np
import pytest
from epilepsy2bids.annotations import Annotations

import ictal
from ictal.datasets import load_cases
from ictal.detector.location import POSITIONS, locate
from ictal.errors import InputError
from ictal.models import OPERATING_POINTS, adapt_model
from ictal.models.starter import CREDITS
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.synthetic import synthetic_eeg
from tests.support.cases import write_case
from tests.support.edf import opened, recorded
from tests.support.models import kept

NAMES = list(POSITIONS)
LEFT_TEMPORAL = {"T7": 1, "F7": 0.45, "P7": 0.45}
HEADBAND = ("FP1", "FP2", "F7", "F8", "T7", "T8", "O1", "O2")


@cache
def starter():
    return ictal.load_model("starter")


def electrodes(focus=LEFT_TEMPORAL, seizure=(20, 50), seed=0):
    """A minute of synthetic referential EEG, with a seizure in some electrodes."""
    background, with_seizure = (
        synthetic_eeg(60, seizures, n_channels=len(NAMES), seed=seed)
        for seizures in ([], [seizure])
    )
    wave = max(with_seizure - background, key=np.std)
    return background + 2 * np.outer([focus.get(name, 0) for name in NAMES], wave)


def detect(samples, labels=NAMES, model=None, **options):
    return (model or starter()).detect(opened(recorded(samples, labels)), **options)


@cache
def plain():
    return detect(electrodes())


@pytest.mark.parametrize(
    ("focus", "location"),
    [(LEFT_TEMPORAL, "left temporal"), ({"O2": 1, "P4": 0.2, "P8": 0.2}, "right occipital")],
)
def test_an_alarm_says_where_and_how_sure(focus, location):
    found = detect(electrodes(focus))
    ((alarm,), (told,)) = found.alarms, found.explanations
    assert 20 <= alarm.raised_s < 35
    assert told["location"] == location
    (row,) = csv.DictReader(found.to_tsv().splitlines(), delimiter="\t")
    assert (row["location"], row["certainty"]) == (location, told["certainty"])
    assert found.to_frame()["side"].tolist() == location.split()[:1]


def test_evidence_everywhere_is_generalized_and_none_is_nowhere():
    assert locate(dict.fromkeys(LONGITUDINAL_BIPOLAR, 1.0))["location"] == "generalized"
    assert locate(dict.fromkeys(LONGITUDINAL_BIPOLAR, 0.0)) is None


def test_a_bipolar_recording_scores_as_the_referential_one():
    own = dict(zip(NAMES, electrodes().round(1), strict=True))
    pairs = [own[a] - own[b] for a, b in (pair.split("-") for pair in LONGITUDINAL_BIPOLAR)]
    found = detect(pairs, LONGITUDINAL_BIPOLAR)
    assert found.scores.score == pytest.approx(plain().scores.score, abs=1e-3)


def test_a_headband_finds_it_and_is_told_what_it_lacks():
    found = detect(electrodes()[[NAMES.index(name) for name in HEADBAND]], HEADBAND)
    assert [each["location"] for each in found.explanations] == ["left temporal"]
    lacked = " ".join(warning for warning in found.warnings if "lacks" in warning)
    assert all(name in lacked for name in set(NAMES) - set(HEADBAND))


@pytest.mark.parametrize("gain", [0.5, 2])
def test_the_gain_leaves_the_alarm_where_it_was(gain):
    (alarm,) = detect(gain * electrodes()).alarms
    assert alarm[:2] == pytest.approx(plain().alarms[0][:2], abs=1)


def test_a_seizure_under_way_is_found_and_position_counts_for_nothing():
    late = detect(electrodes()[:, 30 * 256 :])
    assert late.alarms[0].raised_s <= 10
    remembers_all = late.scores.end_s >= 6 + 8 + 2
    assert late.scores.score[remembers_all] == pytest.approx(
        plain().scores.score[30:][remembers_all], abs=1e-6
    )


def test_the_control_goes_from_fewer_alarms_to_fewer_misses():
    points = starter().card.operating_points
    assert [point.name for point in points] == list(OPERATING_POINTS)
    assert points[0].threshold > starter().rule.threshold > points[2].threshold
    found = [point.measured.found for point in points]
    assert found == sorted(set(found))
    assert detect(electrodes(), operating_point="miss-less").threshold == points[2].threshold
    with pytest.raises(InputError, match=r"no operating point 'miss-less'. It has none"):
        ictal.load_model(kept("lda")).rule_at("miss-less")


def test_the_card_credits_every_data_set_and_has_figures_without_the_children():
    card = starter().card
    assert card.credits == tuple(CREDITS.values())
    assert card.figures.protocol == "leave-site-out"
    assert any("without the children" in each.source for each in card.validations)
    assert any("licence" in limit and "not confirmed" in limit for limit in card.limits)
    assert len(starter().content) < 2e6


def test_intracranial_contacts_are_refused_or_named():
    contacts = [f"LA{number}" for number in range(1, 20)]
    with pytest.raises(InputError, match=r"scalp.*intracranial"):
        detect(electrodes(), contacts)
    found = detect(np.vstack([electrodes(), electrodes(seed=1)]), NAMES + contacts)
    assert any("intracranial" in warning for warning in found.warnings)


def test_a_rejected_alarm_stops_sounding_and_other_seizures_are_still_found(tmp_path):
    nuisance = {"C4": 1}
    case = write_case(tmp_path, "p", 0, electrodes(nuisance), None, labels=NAMES)
    rejected = [alarm[:2] for alarm in starter().detect(case.open()).alarms]
    adapted, _ = adapt_model(starter(), [case], rejected={case.key: rejected})
    assert rejected
    assert not detect(electrodes(nuisance, seed=1), model=adapted).alarms
    other = synthetic_eeg(60, [(20, 50)], patient=1)
    assert detect(other, LONGITUDINAL_BIPOLAR, adapted).alarms
    for verdicts, reason in (({"q": rejected}, "not among"), ({case.key: [(70, 80)]}, "outside")):
        with pytest.raises(InputError, match=reason):
            adapt_model(starter(), [case], rejected=verdicts)
    with pytest.raises(InputError, match="nothing to learn"):
        adapt_model(starter(), [case])


def test_detect_needs_no_model_for_a_real_seizure(ictalab, real_data, tmp_path):
    file, out = real_data / "chbmit/chb01/chb01_03_02986-03036.edf", tmp_path / "events.tsv"
    outcome = ictalab("detect", file, "--out", out)
    ((onset_s, _),) = Annotations.loadTsv(str(out)).getEvents()
    assert onset_s == pytest.approx(10, abs=10)
    assert "For research only" in outcome.out
    stricter = ictalab("detect", file, "--out", out, "--operating-point", "fewer-alarms", "--json")
    assert json.loads(stricter.out)["threshold"] > starter().rule.threshold


def test_most_newborns_get_a_warning(real_data):
    cases = load_cases(real_data / "newborns").cases
    warned = [any("newborn" in each for each in starter().check(case.open())) for case in cases]
    assert np.mean(warned) > 0.5


def test_rebuilding_names_the_missing_data_sets(ictalab, tmp_path):
    (tmp_path / "data/chbmit").mkdir(parents=True)
    outcome = ictalab("build-starter", tmp_path / "data", "--out", tmp_path / "s.ictal")
    assert (outcome.status, "healthy, elderly" in outcome.err) == (2, True)
    assert not (tmp_path / "s.ictal").exists()
