from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ictal.cases import Case
from ictal.errors import InputError
from ictal.protocols import (
    AsPublished,
    Chronological,
    Holdout,
    InnerFolds,
    LeavePatientOut,
    LeaveRecordingOut,
    LeaveSiteOut,
    PaperSplit,
    default_protocol,
)

PAPER = PaperSplit("shuffled", "one-for-all", "window", folds=100, test_share=0.2)
SIZES = st.lists(st.integers(2, 7), min_size=3, max_size=8)
MODELS = st.sampled_from(["per-patient", "one-for-all"])


def cohort(sizes):
    """The last patient is the first again. Names run against the order of the dates."""
    return [
        Case(
            key=f"{p}/{n}",
            name=f"p{p}_{n}.edf",
            patient=f"p{p}",
            person=f"p{p % (len(sizes) - 1)}",
            open=None,
            seizures=(),
            study=f"site{p % 2}",
            start=datetime(2020, 1, 1) - timedelta(days=p, hours=n),
        )
        for p, size in enumerate(sizes)
        for n in range(size)
    ]


def of(part, attribute):
    return {getattr(case, attribute) for case in part.cases}


def held_out(plan):
    return sorted(case.key for split in plan.splits for case in split.test.cases)


@given(SIZES, st.integers(2, 9))
def test_leave_patient_out_tests_everyone_once_and_never_a_person_it_trained_on(sizes, most):
    cases = cohort(sizes)
    plan = LeavePatientOut(max_folds=most).plan(cases, PAPER, 0)
    assert len(plan.splits) == min(len(sizes) - 1, most)
    assert held_out(plan) == sorted(case.key for case in cases)
    assert not any(of(split.train, "person") & of(split.test, "person") for split in plan.splits)
    assert plan.optimistic is None


@given(SIZES, MODELS, st.integers(2, 9))
def test_leave_recording_out_tests_each_recording_once(sizes, models, most):
    cases = cohort(sizes)
    plan = LeaveRecordingOut(models=models, max_folds=most).plan(cases, PAPER, 0)
    assert held_out(plan) == sorted(case.key for case in cases)
    for split in plan.splits:
        assert not of(split.train, "key") & of(split.test, "key")
        if models == "per-patient":
            assert of(split.train, "person") == of(split.test, "person")
        else:
            assert len(split.train.cases) + len(split.test.cases) == len(cases)


@given(SIZES, MODELS, st.integers(1, 9))
def test_chronological_trains_on_a_persons_past_only(sizes, models, most):
    plan = Chronological(models=models, max_folds=most).plan(cohort(sizes), PAPER, 0)
    assert len(set(held_out(plan))) == len(held_out(plan)) == sum(sizes) - len(sizes) + 1
    for split in plan.splits:
        for case in split.test.cases:
            assert max(c.start for c in split.train.cases if c.person == case.person) < case.start


def test_undated_recordings_are_taken_by_name_with_a_notice():
    plan = Chronological().plan([replace(c, start=None) for c in cohort([1, 3, 1])], PAPER, 0)
    assert [split.test.cases[0].key for split in plan.splits] == ["2/0", "1/1", "1/2"]
    assert any("order of their names" in notice for notice in plan.notices)


@pytest.mark.parametrize(
    ("names", "keys", "leaks"),
    [
        (["p1"], ["1/0", "1/1"], False),
        (["site1"], ["1/0", "1/1"], False),
        (["p0"], ["0/0", "0/1", "2/0", "2/1"], False),
        (["p1_0", "p0_1.edf"], ["0/1", "1/0"], True),
    ],
)
def test_a_holdout_names_recordings_patients_or_studies(names, keys, leaks):
    plan = Holdout(holdout=names).plan(cohort([2, 2, 2]), PAPER, 0)
    assert (held_out(plan), bool(plan.optimistic)) == (keys, leaks)


@pytest.mark.parametrize(
    ("protocol", "sizes", "message"),
    [
        (Holdout(), [2, 2, 2], "Name the recordings"),
        (Holdout(holdout=["nobody"]), [2, 2, 2], "named 'nobody'"),
        (Holdout(holdout=["p0", "p1"]), [2, 2, 2], "none is left"),
        (LeavePatientOut(), [2, 2], "two or more people"),
        (LeaveRecordingOut(), [1, 1, 0], "two or more labelled recordings"),
        (Chronological(), [1, 1, 0], "two or more labelled recordings"),
    ],
)
def test_an_impossible_split_is_refused_with_its_cause(protocol, sizes, message):
    with pytest.raises(InputError, match=message):
        protocol.plan(cohort(sizes), PAPER, 0)


def test_random_splits_are_disjoint_bounded_and_marked():
    cases, ends = cohort([1, 1, 1]), np.arange(5_000) / 2
    plan = AsPublished(max_folds=4).plan(cases, PAPER, 0)
    drawn = np.array([split.test.holds(cases[0], ends) for split in plan.splits])
    assert drawn.mean(axis=1) == pytest.approx([0.2] * 4, abs=0.02)
    assert (drawn[0] & drawn[1]).mean() == pytest.approx(0.04, abs=0.01)
    assert (plan.splits[0].train.holds(cases[0], ends) == ~drawn[0]).all()
    assert plan.optimistic
    assert "4 splits were made instead of 100" in plan.notices[1]
    folds = AsPublished(split="shuffled-windows").plan(cases, PAPER, 0).splits
    assert (sum(split.test.holds(cases[0], ends) for split in folds) == 1).all()


def test_inner_folds_keep_a_person_whole():
    cases = cohort([2, 3, 2, 2])
    folds = InnerFolds.candidates("person", [(case, 5, 5) for case in cases], 10, 20, 0)[0]
    pairs = {(case.person, fold) for case in cases for fold in folds.of(case, np.arange(99.0))}
    assert len(pairs) == len({fold for _, fold in pairs}) == 3


def test_the_default_is_the_strictest_protocol_possible():
    assert default_protocol(cohort([2, 2, 2])).kind == "leave-patient-out"
    assert default_protocol(cohort([2, 2])).kind == "leave-recording-out"


def at_sites(*sites):
    """Each site is a text of its people; a capital has seizures there."""
    return [
        Case(f"{n}/{p}", p, f"{n}/{p}", p.lower(), None, ((1, 2),) if p.isupper() else (), f"s{n}")
        for n, people in enumerate(sites)
        for p in people
    ]


@given(st.lists(st.sets(st.sampled_from("abcdEFGH"), min_size=2), min_size=2, max_size=4))
def test_leave_site_out_tests_each_recording_once_and_on_strangers(sites):
    cases = at_sites(*map(sorted, sites))
    plan = LeaveSiteOut(max_folds=3).plan(cases, PAPER, 0)
    assert held_out(plan) == sorted(case.key for case in cases)
    assert plan.optimistic is None
    for split in plan.splits:
        (site,) = of(split.test, "study")
        assert not of(split.train, "person") & of(split.test, "person")
        if site in of(split.train, "study"):
            assert any(f"Without {site}, training" in notice for notice in plan.notices)


def test_sites_with_and_without_seizures_are_left_out_whole():
    plan = LeaveSiteOut().plan(at_sites("AB", "CD", "ef"), PAPER, 0)
    assert [(split.name, len(split.train.cases)) for split in plan.splits] == [
        ("s0", 4),
        ("s1", 4),
        ("s2", 4),
    ]
    assert ("site that it never saw" in plan.question, plan.notices) == (True, ())


@pytest.mark.parametrize(("most", "how"), [(3, "in turn"), (2, "in 2 groups")])
def test_the_site_that_holds_all_seizures_has_its_people_left_out_instead(most, how):
    plan = LeaveSiteOut(max_folds=most).plan(at_sites("ABC", "de"), PAPER, 0)
    assert [of(split.test, "study") for split in plan.splits] == [{"s0"}] * most + [{"s1"}]
    assert all(of(split.train, "study") == {"s0", "s1"} for split in plan.splits[:most])
    assert f"its people were left out {how} instead" in plan.notices[0]
    assert "people whom it never saw" in plan.question


@pytest.mark.parametrize(("sites", "lack"), [(["AB"], "sites"), (["A", "a"], "people")])
def test_leave_site_out_needs_two_sites_and_two_people(sites, lack):
    with pytest.raises(InputError, match=f"two or more {lack}"):
        LeaveSiteOut().plan(at_sites(*sites), PAPER, 0)


@pytest.mark.parametrize("kind", [LeaveRecordingOut, Chronological])
def test_knowing_the_person_flatters_one_model_for_all_but_not_a_patients_own(kind):
    shared = kind(models="one-for-all").plan(cohort([2, 2, 2]), PAPER, 0)
    assert ("recognising the person" in shared.optimistic, shared.question) == (True, None)
    for models, sizes in [("per-patient", [2, 2, 2]), ("one-for-all", [2, 2])]:
        own = kind(models=models).plan(cohort(sizes), PAPER, 0)
        assert (own.optimistic, "a patient's own model" in own.question) == (None, True)


def test_with_one_recording_each_leaving_out_recordings_leaves_out_people():
    plan = LeaveRecordingOut(models="one-for-all").plan(cohort([1, 1, 1, 0]), PAPER, 0)
    assert (plan.optimistic, plan.notices) == (None, ())
    assert "people whom it never saw" in plan.question


@pytest.mark.parametrize(
    "protocol", [LeaveRecordingOut(), Chronological(), Holdout(holdout=["p0_0"])]
)
def test_recordings_that_share_samples_stay_on_one_side(protocol):
    links = {"0/0": {"0/2"}, "0/2": {"0/0", "0/3"}, "0/3": {"0/2"}}
    cases = [replace(c, duplicates=frozenset(links.get(c.key, ()))) for c in cohort([5, 0])]
    plan = protocol.plan(cases, PAPER, 0)
    assert {len(of(split.test, "key") & set(links)) for split in plan.splits} - {0} == {3}
    assert plan.optimistic is None
    (inner, *_) = InnerFolds.candidates("recording", [(case, 5, 5) for case in cases], 5, 20, 0)
    assert (len({inner.dealt[key] for key in links}), len(set(inner.dealt.values()))) == (1, 3)


def test_folds_that_part_two_copies_are_optimistic_and_name_both():
    first, second = cohort([1, 1, 0])
    cases = [replace(first, duplicates={second.key}), replace(second, duplicates={first.key})]
    assert "p1_0.edf and p0_0.edf share" in LeavePatientOut().plan(cases, PAPER, 0).optimistic
