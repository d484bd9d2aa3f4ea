from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy import stats
from sklearn.metrics import mutual_info_score

from ictal.errors import InputError
from ictal.montage import LONGITUDINAL_BIPOLAR
from ictal.progress import silent
from ictal.select import Greedy, InformationGain, Ranking, criteria, information_gain
from ictal.select.ranking import Criterion
from ictal.select.regions import region_of
from tests.support.cases import examples

SUPERVISED = [name for name in get_args(Criterion) if not name.startswith("pc")]


def test_information_gain_is_the_mutual_information_of_a_column_with_few_values():
    random = np.random.default_rng(0)
    level = random.integers(3, size=3_000)
    ictal = random.random(3_000) < np.array([0.1, 0.9, 0.4])[level]
    table = np.column_stack([level, ictal, random.random(3_000), np.ones(3_000)])
    expected = [mutual_info_score(level, ictal), mutual_info_score(ictal, ictal), 0, 0]
    assert information_gain(table, ictal) == pytest.approx(np.array(expected) / np.log(2))


def test_information_gain_reports_progress_and_takes_degenerate_input():
    reports = []
    data = examples(columns=300)
    information_gain(data.values, data.ictal, progress=lambda done, _: reports.append(done))
    assert len(reports) > 1
    assert reports == sorted(reports)
    assert information_gain(data.values, np.ones(len(data))).tolist() == [0] * 300
    assert information_gain(np.empty((0, 2)), []).tolist() == [0, 0]
    with pytest.raises(InputError, match="do not match"):
        information_gain(data.values, data.ictal[1:])


def test_features_that_gain_enough_are_kept_or_else_the_best_with_a_notice():
    choice = InformationGain().choose(examples(), silent)
    assert (sorted(choice.kept), choice.notices) == ([2, 7], ())
    choice = InformationGain(min_bits=0.99, fallback=3).choose(examples(), silent)
    assert sorted(choice.kept[:2]) == [2, 7]
    assert choice.notices == ("No feature gained 0.99 bit, so the best 3 were kept.",)


@pytest.mark.parametrize("criterion", SUPERVISED)
def test_each_criterion_finds_the_informative_features_and_skips_a_copy(criterion):
    data = examples()
    data.values[:, 9] = 3 * data.values[:, 2]
    data.values[:, 0] = 5
    kept = set(Ranking(criterion=criterion, count=2).choose(data, silent).kept)
    assert kept in ({2, 7}, {9, 7})


def test_principal_components_rank_by_their_weights():
    data = examples(rows=2_000, informative=())
    data.values[:, :4] += 1.5 * np.random.default_rng(1).standard_normal((2_000, 1))
    data.values[:, 5:7] += 1.5 * np.random.default_rng(2).standard_normal((2_000, 1))
    for name, expected in {
        "pc1": {0, 1, 2, 3},
        "pc2": {5, 6},
        "pc1-and-pc2": {0, 1, 2, 3, 5, 6},
    }.items():
        assert (
            set(Ranking(criterion=name, count=len(expected)).choose(data, silent).kept) == expected
        )


def test_welchs_test_agrees_with_scipy():
    data = examples(shift=0.3, ictal_share=0.3)
    values = data.values.astype(float)
    theirs = stats.ttest_ind(values[data.ictal], values[~data.ictal], equal_var=False)
    t, p = criteria.welch(values, data.ictal)
    assert t == pytest.approx(abs(theirs.statistic))
    assert p == pytest.approx(theirs.pvalue)


@pytest.mark.parametrize("seed", range(3))
def test_the_searches_take_the_steps_that_refitting_each_subset_would(seed):
    data = examples(columns=7, informative=(2, 5), shift=1, seed=seed)
    values = stats.zscore(data.values @ np.random.default_rng(seed).normal(size=(7, 7)))
    sides = values[data.ictal], values[~data.ictal]

    def distance(columns):
        gap = (sides[0].mean(0) - sides[1].mean(0))[columns]
        within = sum(np.cov(side.T) for side in sides)[np.ix_(columns, columns)]
        return gap @ np.linalg.solve(within, gap)

    forward, left, dropped = [], list(range(7)), []
    for _ in range(4):
        forward.append(max(set(range(7)) - set(forward), key=lambda c: distance([*forward, c])))
        dropped.append(max(left, key=lambda c: distance([k for k in left if k != c])))
        left.remove(dropped[-1])
    assert criteria.forward_order(values, data.ictal, 4, 1) == forward
    assert criteria.backward_order(values, data.ictal)[::-1][:4] == dropped


def test_by_region_takes_as_many_from_each_of_five_and_says_how_it_was_bounded():
    names = tuple(f"{channel}|raw|SM{n}" for channel in LONGITUDINAL_BIPOLAR for n in (1, 2, 3))
    data = replace(examples(columns=len(names)), columns=names)
    choice = Ranking(by_region=True, per_region=2, pool=4).choose(data, silent)
    assert (
        np.unique([region_of(names[n]) for n in choice.kept], return_counts=True)[1].tolist()
        == [2] * 5
    )
    assert "at most 4 uncorrelated features a region" in choice.notices[0]
    assert [region_of(f"{c}|raw|SM1") for c in ("FP1-F7", "C4-P4", "FZ-CZ", "T4", "LH1")] == [
        "left temporal",
        "right parasagittal",
        "midline",
        "right temporal",
        "other",
    ]


def test_the_greedy_search_starts_with_the_informative_features_and_stops():
    choice = Greedy(depth=3, patience=3).choose(examples(rows=900), silent)
    assert set(choice.kept[:2]) == {2, 7}
    assert len(choice.kept) < 6
    assert "bounded" in choice.notices[0]
