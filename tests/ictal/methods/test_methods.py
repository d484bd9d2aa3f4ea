"""Each method's own steps, against independent references."""

import ctypes
import importlib
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from sklearn.decomposition import PCA
from sklearn.metrics import roc_auc_score

from ictal import methods
from ictal.classify.tree_text import tree_as_c, tree_rules
from ictal.datasets import load_cases
from ictal.detector import Signal
from ictal.detector.detector import values_of
from ictal.evaluate import evaluate
from ictal.experiment import ExperimentSpec, prepare
from ictal.features import FeatureTable, column_names, fit_ggd
from ictal.methods import envelope_forest, volatility
from ictal.methods._laws import fit_stable, goodness_of_fit, log10_bayes_factor, stable_cdf
from ictal.methods._onsets import locate, onsets_of, summed_ranks, weights
from ictal.methods._triangles import Triangles, median_swing
from ictal.models import train_model
from ictal.montage import derive
from ictal.scores import summarise
from ictal.train import train
from tests.support.cases import CHANNELS, quick, seizure_cases, write_case
from tests.support.models import kept_samples


@pytest.fixture(scope="module")
def cases(tmp_path_factory):
    return seizure_cases(tmp_path_factory.mktemp("seizures"))


def rows_of(detector, case, padded=True):
    settings = detector.recipe.features
    signal = Signal.of(derive(case.open(), settings.channels), settings, frozenset())
    return FeatureTable.concatenate(
        list(detector.encoder.rows(signal, detector.recipe, padded=padded))
    )


def test_the_presets_have_the_papers_sizes(cases):
    many = {"channels": [f"C{number}" for number in range(23)]}
    assert len(column_names(ExperimentSpec.of("whole-brain", features=many).features)) == 805
    options = ExperimentSpec.of("volatility").options
    assert len(options.counts) * len(options.offsets) == 774
    spec = ExperimentSpec.of("filter-bank", selection="none", classifier={"depth": [2]})
    assert train(cases[:1], spec).chosen["features"] == 2040


@pytest.mark.parametrize(("scale", "shape"), [(3, 0.6), (40, 1), (250, 2), (10, 4)])
def test_a_generalized_gaussian_is_recovered_and_agrees_with_scipy(scale, shape):
    sample = stats.gennorm(shape, scale=scale).rvs(20_000, random_state=1)
    assert fit_ggd(sample) == pytest.approx((scale, shape), rel=0.07)
    their_shape, _, their_scale = stats.gennorm.fit(sample, floc=0)
    assert fit_ggd(sample) == pytest.approx((their_scale, their_shape), rel=1e-3)


def test_each_bands_auc_on_real_eeg_is_near_that_of_a_moment_fit(real_data):
    fixed = {"threshold": 0.5, "smoothing_s": 0, "min_duration_s": 0}
    smaller = {"features": {"shift_s": 2}, "protocol": {"max_folds": 4}}
    spec = ExperimentSpec.of("ggd-bands", options={"fitted_windows": 0}, alarm=fixed, **smaller)
    parts = evaluate(load_cases(real_data / "chbmit").cases, spec).predictions
    ictal = np.concatenate([part.ictal for part in parts])
    found = [
        roc_auc_score(ictal, np.concatenate([part.band_scores[band] for part in parts]))
        for band in parts[0].band_scores
    ]
    assert found == pytest.approx([0.66, 0.77, 0.77, 0.71, 0.64], abs=0.09)


@pytest.mark.parametrize("alpha", [0.9, 1.4, 1.9])
def test_the_stable_law_agrees_with_scipys(alpha):
    law, places = stats.levy_stable(alpha, 0, scale=2), np.array([-30, -2.5, 0.4, 7])
    assert stable_cdf(alpha, 2, places) == pytest.approx(law.cdf(places), abs=1e-3)
    assert fit_stable(law.rvs(4_000, random_state=0)) == pytest.approx((alpha, 2), rel=0.07)


@pytest.mark.parametrize(("law", "row"), [(stats.gennorm(0.6), 0), (stats.t(2.5), 2)])
def test_the_law_that_made_a_sample_fits_it_best(law, row):
    assert goodness_of_fit(law.rvs(5_000, random_state=0)).argmin(axis=0).tolist() == [row, row]


def test_the_bayes_factor_is_the_likelihood_ratio_at_the_critical_effect():
    critical = stats.t.isf(0.025, 18)
    assert log10_bayes_factor(critical / 2, 20) == pytest.approx(0)
    assert 10 ** log10_bayes_factor(-critical, 20) == pytest.approx((1 + critical**2 / 18) ** 10)


def test_the_envelope_is_the_past_maximum_of_the_spectras_first_component(cases, monkeypatch):
    monkeypatch.setattr(envelope_forest, "_RUN_S", 5)
    settings = quick("envelope-forest", features={"length_s": 5, "shift_s": 5})
    settings["options"] = {"block_s": 15}
    detector = train(cases[:2], ExperimentSpec.of(**settings)).detector

    def magnitudes(case):
        samples = derive(case.open(), detector.recipe.features.channels).read(0, 0, 45 * 256)
        spectra = np.abs(np.fft.rfft(samples.reshape(3, -1, 10), 20))[..., :10] / 10
        return spectra.transpose(1, 0, 2).reshape(-1, 30)

    pca = PCA(1).fit(np.vstack([magnitudes(case) for case in cases[:2]]))
    expected = pca.transform(magnitudes(cases[2])).reshape(9, 128)[:, 1:].max(axis=1)
    table = rows_of(detector, cases[2])
    assert table.values[:, 0] == pytest.approx(expected, rel=1e-5)
    assert table.values[2:, 2] == pytest.approx(expected[:-2], rel=1e-5)
    assert rows_of(detector, cases[2], padded=False).end_s[0] == 15


def test_triangles_of_a_signal_worked_by_hand():
    #          0  1   2    3  4  5   6    7   8   9   10  11  12   13  14   15  16  17
    signal = [0, 10, -10, 8, 7, 12, -6, -6, -5, -7, 20, -20, 30, -30, 30, -30, 30, 0]
    corners = Triangles(swing_uv=5, merge_samples=0, rate_hz=1).corners(np.array(signal, float))
    assert corners[:7, 0].tolist() == [1, 2, 3, 5, 7, 9, 10]  # 4 and 8 end small swings only.
    merged = Triangles(swing_uv=5, merge_samples=2.5, rate_hz=1).corners(np.array(signal, float))
    assert merged[:3, 0].tolist() == [1, 2, 5]  # 3 is beside higher peaks, 7 beside a lower valley.
    triangles = Triangles(swing_uv=5, merge_samples=0, rate_hz=1).feed(np.array(signal, float))
    assert triangles[:3, 0] == pytest.approx(np.hypot([1, 3, 2], [20, 22, 18]))
    assert median_swing([np.array([0.0, 4, 1, 9, 4, 5])]) == 5


@given(st.lists(st.integers(0, 600), max_size=8), st.integers(0, 99))
def test_triangles_do_not_depend_on_how_the_signal_arrives(cuts, seed):
    signal = np.random.default_rng(seed).integers(-6, 6, 600).astype(float)
    whole, finder, fed = Triangles(4, 3.5, 256).feed(signal), Triangles(4, 3.5, 256), 0
    pieces = []
    for piece in np.split(signal, sorted(cuts)):
        pieces.append(finder.feed(piece))
        assert ((pieces[-1][:, 1] >= fed) & (pieces[-1][:, 1] < fed + len(piece))).all()
        fed += len(piece)
    assert len(whole) > 50
    assert np.vstack(pieces).tolist() == whole.tolist()


def test_the_rise_does_not_depend_on_how_much_is_read_at_once(cases, monkeypatch):
    detector = train(cases[:4], ExperimentSpec.of(**quick("volatility"))).detector
    whole = rows_of(detector, cases[4])
    monkeypatch.setattr(volatility, "_RUN_S", 3)
    assert rows_of(detector, cases[4]).values.tolist() == whole.values.tolist()


@pytest.mark.parametrize("steps", [{}, {"selection": "ranking", "classifier": "lda"}])
def test_volatility_locates_a_rise_in_amplitude(tmp_path, steps):
    random, cases = np.random.default_rng(0), []
    for number in range(4):
        samples, onset = 20 * random.standard_normal((3, 256 * 40)), 30 + number
        samples[:, 256 * onset :] *= 4
        cases.append(write_case(tmp_path, f"p{number}", 0, samples, [(onset, 40)]))
    evaluation = evaluate(cases, ExperimentSpec.of(**quick("volatility", **steps)))
    for part in evaluation.predictions:
        assert 0 < part.end_s[part.score.argmax()] - part.seizures[0][0] <= 2
    *files, mean = evaluation.views[1].table.rows
    assert [row[1] for row in files] == [30, 31, 32, 33]
    assert 0 < mean[-1] < 3


def test_ggd_bands_reports_a_larger_scale_in_seizures_and_compares_laws(cases):
    spec = ExperimentSpec.of("ggd-bands", options={"fitted_windows": 1})
    evaluation = evaluate(cases[:4], spec)
    _, differences, laws = evaluation.views
    band, parameter, ictal, other, _, p, bayes = differences.table.rows[2]
    assert (band, parameter) == ("Theta", "σ (µV)")
    assert (ictal > 2 * other, p < 0.01, bayes > 1) == (True, True, True)
    assert np.array([row[2:] for row in laws.table.rows[:5]]).max() < 0.3
    assert len(summarise(evaluation)["bands"]) == 5


def test_an_onset_is_the_end_of_the_group_that_rose_most():
    sizes, times = np.array([1.0, 1, 1, 1, 2, 2, 9, 9, 10, 10]), np.arange(10.0) + 100
    found = locate(sizes, times, counts=[2, 20], offsets=[2, 4, 9], average="simple")
    np.testing.assert_equal(found, [[107, 109, np.nan], [np.nan] * 3])
    assert weights(3, "weighted") == pytest.approx(np.array([3, 2, 1]) / 6)
    assert weights(3, "exponential") == pytest.approx(np.array([4, 2, 1]) / 7)


def test_settings_are_ranked_with_and_without_the_penalty_for_being_early():
    files = [np.array([5.0, -1, 2, np.nan]), np.array([1.0, 3, 3, 0])]
    assert summed_ranks(files, penalise_early=True).tolist() == [4, 1002, 4, 1000]
    assert summed_ranks(files, penalise_early=False).tolist() == [4, 3, 4, 1000]


def test_only_seizures_recorded_from_before_their_start_have_an_interval(cases):
    case = replace(cases[0], seizures=((0, 10), (50, 60), (200, 230), (400, 410)))
    found = onsets_of(case, [(0, 150), (205, 600)], margin_s=100)
    assert [(o.onset_s, o.segment, o.interval) for o in found] == [
        (50, 0, (10, 150)),
        (400, 1, (300, 510)),
    ]


def compiled(source, folder):
    compiler = shutil.which("cc") or pytest.skip("no C compiler")
    (folder / "tree.c").write_text(source)
    flags = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-O2", "-shared", "-fPIC"]
    subprocess.run([compiler, *flags, "tree.c", "-o", "tree.so"], cwd=folder, check=True)
    library = ctypes.CDLL(str(folder / "tree.so"))
    library.seizure_score.restype = ctypes.c_double
    return library


def test_the_c_tree_predicts_as_the_model_does_on_real_eeg(real_data, tmp_path):
    cases = [c for c in load_cases(real_data / "chbmit").cases if c.patient in ("chb01", "chb02")]
    spec = ExperimentSpec.of(**quick("filter-bank", classifier={"depth": [9], "min_leaf": [3]}))
    detector = train(prepare(spec, cases).cases[:-4], spec).detector
    model, threshold = detector.head.model, detector.head.rule.threshold
    hostile = replace(model, columns=("*/ oops ??/", *model.columns[1:]))
    library = compiled(tree_as_c(hostile, threshold), tmp_path)

    tree = model.estimator.tree_
    values = np.vstack([values_of(rows_of(detector, case), model.columns) for case in cases[-6:]])
    edges = values[: tree.node_count].copy()
    splits = np.flatnonzero(tree.feature >= 0)
    edges[splits, tree.feature[splits]] = tree.threshold[splits]
    values = np.ascontiguousarray(np.vstack([values, edges]), dtype=np.float32)
    scores = model.score(values)
    assert len(set(scores)) > 5
    assert [library.seizure_score(row.ctypes) for row in values] == scores.tolist()
    assert [library.is_seizure(row.ctypes) for row in values] == (scores >= threshold).tolist()
    assert tree_rules(model, threshold).count("seizure (score") == tree.n_leaves


def test_the_manuals_method_of_one_file_is_found_trained_and_streamed(tmp_path, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs/methods.md").read_text()
    code = manual.partition("## Adding a method")[2].split("```")[1].removeprefix("python")
    (tmp_path / "line_length.py").write_text(code)
    monkeypatch.setattr(methods, "__path__", [*methods.__path__, str(tmp_path)])
    found = methods._gather()
    for module in ("experiment.spec", "experiment.preparation", "experiment.features", "train"):
        monkeypatch.setattr(importlib.import_module(f"ictal.{module}"), "METHODS", found)
    for module in ("contents", "cost", "live", "needs"):
        monkeypatch.setattr(f"ictal.models.{module}.METHODS", found)
    model, _ = train_model(seizure_cases(tmp_path, patients=2), ExperimentSpec.of("line-length"))
    assert model.card.title == "Line length"
    shorter = (ExperimentSpec.of("line-length", features={"length_s": s}) for s in (3, 0.5))
    assert [spec.features.shift_s for spec in shorter] == [1, 0.5]
    assert model.live(CHANNELS, 256).push(kept_samples()).raised
