"""The loss that the yield optimiser brings down, against plain sums and finite differences."""

from dataclasses import replace
from math import exp, inf, log, log1p, sqrt

import numpy as np
import pytest
from scipy.stats import norm

import scenes
import sim
from sim.inverse.designing.robustness.loss import Loss
from sim.inverse.designing.robustness.optimizer import YieldOptimizer
from sim.inverse.designing.robustness.rating import BuildErrors
from sim.inverse.designing.robustness.slopes import GroupedDifferences
from sim.inverse.designing.robustness.spread import Spread
from sim.inverse.designing.robustness.stretch import Stretches, worst_stretch
from sim.inverse.designing.space.candidate import Candidate, adjusted, all_free
from sim.inverse.designing.space.conditions import Gaps, conditions_of, essential, leaves, threshold
from sim.inverse.designing.space.kit import with_coils
from sim.inverse.designing.space.vectors import DesignSpace, least_extensions
from sim.inverse.designing.verdict.tours import tours
from sim.lab.builds import Errors
from sim.rig.editing import with_keys
from sim.rig.parameters import dimensions, every_parameter
from sim.rig.target import KitSpring
from tests.reference import bench, driven, rig
from tests.synthetic import KIT, random_rig

ERRORS = BuildErrors(Errors(0.3, 1.0, 0.08), True)
ANY = sim.Bounds(rotors=2)


def crowded():
    """Its feet are too close, and its springs are stretched too far or are nearly slack."""
    subject = bench(
        [(-25, 30, 7.5), (-20, 35, -7), (-30, 15, 2)],
        [(1, 2, "crossed", 2), (2, 3, "parallel", 0.7)],
        path=[-30, 25, -30],
    )
    spring = sim.Spring(rotors=(3, 1), arms=(1, -1.5), stiffness=0.07, rest_length=28.9)
    return replace(subject, springs=[spring])


def loss_of(candidate, max_stretch=None):
    subject = candidate.rig
    conditions = conditions_of(subject)
    stretches = Stretches(candidate.space, [sim.predict(subject)], KIT, None)
    weights = np.linspace(0.5, 1, len(conditions))
    return Loss(candidate, conditions, weights, stretches, ERRORS, max_stretch), weights, stretches


@pytest.mark.parametrize("max_stretch", [None, 5])
def test_the_loss_is_the_sum_that_the_manual_describes(max_stretch):
    subject = crowded()
    candidate = adjusted(subject, dimensions(subject, ["rotor.*.offset"]), ANY, None)
    (loss, weights, stretches), space = loss_of(candidate, max_stretch), candidate.space
    batch, gaps = space.batch(candidate.vector[None]), Gaps(space, conditions_of(subject))
    margins, spreads = (
        gaps.of_conditions(batch)[0],
        Spread(space, gaps, ERRORS.errors, True).of(batch)[0],
    )
    total = 2e-4
    for margin, share, spread, weight in zip(margins, gaps.weights, spreads, weights, strict=True):
        total += -weight * log(norm.cdf(margin * share / spread)) + min(margin - 0.6, 0) ** 2 / 4
    for extension, spanned in zip(least_extensions(batch)[0], [1, 1, 1, 1, 2], strict=True):
        spread = 0.3 * sqrt(3 + spanned**2) + 1e-3
        total += -log(norm.cdf(extension / spread)) + min(extension - 0.6, 0) ** 2
    over = [max(x - (max_stretch or 6) + 0.08, 0) for x in stretches.of(batch, False)[0]]
    excess = sqrt(sum(x**2 for x in over) + 0.08**2) - 0.08
    total += 3 * excess if max_stretch else 0.04 * log1p(excess)
    total += (1.3 - 0.7) ** 2  # the first two feet are 0.7 cm apart
    total += sum(2 * 0.0015 * arm**2 / (arm**2 + 0.63) for arm in (2, 0.7))
    assert excess > 0.5 and least_extensions(batch).min() < 0.6
    assert exp(loss.with_slopes(candidate.vector)[0]) == pytest.approx(total, rel=1e-9)


@pytest.mark.parametrize("max_stretch", [None, 5])
def test_the_slopes_of_the_loss_are_its_finite_differences(max_stretch):
    subject = crowded()
    candidate = Candidate(subject, dict.fromkeys(every_parameter(subject), (-99, 99)))
    loss, _, _ = loss_of(candidate, max_stretch)
    value, slopes = loss.with_slopes(candidate.vector)
    moved = [loss.with_slopes(one)[0] for one in candidate.around(candidate.vector, 1e-4)[1:]]
    assert slopes == pytest.approx((np.array(moved) - value) / 1e-4, rel=2e-3, abs=1e-4)


def test_a_loss_that_is_not_finite_counts_as_very_large():
    candidate = all_free(rig("latch"), ANY)
    with np.errstate(all="ignore"):
        value, slopes = loss_of(candidate)[0].with_slopes(candidate.vector * np.nan)
    assert value > 50 and slopes.tolist() == [0] * len(candidate.variables)


def test_a_long_chain_needs_no_more_differences_than_a_short_one():
    def count(rotors):
        candidate = all_free(scenes.build(f"counter:{rotors}"), ANY)
        differences = GroupedDifferences(candidate, np.eye(rotors, dtype=bool))
        vectors = differences.around(candidate.vector)
        assert (vectors[1:] != vectors[0]).any(axis=1).all()
        return len(vectors)

    assert count(20) == count(8) < 25


def stretches_of(subject, runs, overshoot=None, kit=KIT, from_kit=False):
    space = DesignSpace(subject)
    return Stretches(space, runs, kit, overshoot).of(space.batch(space.vector()[None]), from_kit)[0]


@pytest.mark.parametrize("seed", range(4))
def test_each_springs_stretch_is_that_in_the_engine(seed):
    subject = random_rig(seed, size=3, longest_arm=2, singles=True, points=4)
    subject = driven(subject, [25 * (-1) ** seed, -25, 20, -20])  # an even seed begins with flips
    parts = sim.assembly(with_coils(subject, [KitSpring(*one) for one in KIT])).springs
    names = [part.name for part in parts]
    parts = sorted(
        parts, key=lambda p: ("rcs".index(p.name[0]), p.name[-1] == "b", names.index(p.name))
    )
    wanted = [part.extension / part.coil for part in parts]
    found = stretches_of(subject, [sim.predict(subject)])
    assert found[:3] == pytest.approx(wanted[:3], abs=0.01)
    assert found[3:] == pytest.approx(wanted[3:], abs=0.4)  # it allows for poses that no run has


def test_on_a_tour_the_rod_turns_the_overshoot_past_its_thresholds():
    lone = bench([(-30, 40, 2)], path=[0])
    wanted = sim.Target(
        design=sim.Bounds(rotors=1),
        edges=[
            sim.Transition(before=a, direction=way, after=b)
            for a, way, b in (("-", "up", "+"), ("+", "down", "-"))
        ],
    )
    drives = list(tours(lone, wanted, 20))
    found = stretches_of(lone, [sim.predict(replace(lone, drive=d)) for d in drives], 20)
    assert found == pytest.approx([worst_stretch(lone, drives, KIT)], abs=0.02)


def test_a_stiffness_between_two_of_the_kit_has_a_coil_between_theirs():
    latch, kit = rig("latch"), [(0.29, 6.0), (0.09, 2.0)]
    runs = [sim.predict(latch)]
    assert stretches_of(latch, runs, kit=kit, from_kit=True) == pytest.approx(
        stretches_of(latch, runs) * 4.1 / 4.0
    )


def optimizer(subject, deadline=inf, **others):
    wanted = sim.Target(design=sim.Bounds(rotors=len(subject.rotors)), drive=subject.drive)
    runs = [sim.predict(subject)]
    return YieldOptimizer(
        conditions_of(subject), [subject.drive], runs, wanted, ERRORS, 3, deadline, **others
    )


def test_a_descent_raises_the_yield_and_stops_at_the_deadline(monkeypatch):
    latch = rig("latch")
    start, drives = all_free(latch, ANY), [latch.drive]
    better, loss = optimizer(latch).descended(start, 10)
    assert ERRORS.fresh_share(better.rig, drives) > ERRORS.fresh_share(latch, drives) + 0.2
    assert optimizer(latch, 0).descended(start, 10) == (start, inf)
    assert optimizer(latch).descended(start, 0) == (start, inf)
    times = iter([0, 1, 2, 3])
    clock = "sim.inverse.designing.robustness.optimizer.time"
    monkeypatch.setattr(clock, type("Clock", (), {"time": lambda: next(times, 9)}))
    assert (
        optimizer(latch, 1.5).descended(start, 10)[1]
        == optimizer(latch).descended(start, 2)[1]
        > loss
    )


def test_a_condition_counts_little_if_a_build_that_breaks_it_still_works():
    """Both rotors flip on the way up, 0.5 cm apart, and nothing depends on which is first."""
    twins = bench([(-30, 30, 0), (-30, 30, -0.5)], path=[0, 7])
    twins = replace(twins, drive=replace(twins.drive, expect=["--", "++"]))
    conditions = essential(conditions_of(twins), twins)
    weights = optimizer(twins)._weights(Candidate(twins, {}), conditions)
    light = [c for c, weight in zip(conditions, weights, strict=True) if weight != 1]
    assert [c[:2] for c in light] == [((1, "--", 0), (0, "--", 0))] and min(weights) == 0.01


@pytest.mark.parametrize(
    ("hub", "arm", "kept"), [(2, 0.86, 1), (2, 0.85, 0), (3, 1.29, 1), (3, 1.28, 0), (0, 0.04, 0)]
)
def test_a_pair_under_half_as_strong_as_any_that_can_be_mounted_is_taken_off(hub, arm, kept):
    latch = replace(with_keys(rig("latch"), "coupling", 0, arm=arm), hardware=sim.Hardware(hub=hub))
    candidate = all_free(latch, ANY)
    assert len(optimizer(latch).without_faint_pairs(candidate).rig.couplings) == kept
    assert optimizer(latch, may_remove=False).without_faint_pairs(candidate) == candidate


def test_the_search_chooses_by_other_builds_than_those_that_it_reports():
    mod2 = rig("mod2")
    trial, fresh = (share(mod2, [mod2.drive]) for share in (ERRORS.trial_share, ERRORS.fresh_share))
    errors = {"length": 0.3, "angle": 1.0, "stiffness": 0.08}
    assert fresh == sim.tolerance(mod2, samples=2000, unmatched=True, jobs=1, **errors).share
    assert 0 < abs(trial - fresh) < 0.04


def test_a_gap_that_no_error_reaches_still_has_some_spread():
    space = DesignSpace(latch := rig("latch"))
    spread = Spread(space, Gaps(space, conditions_of(latch)), Errors(0, 0, 0), True)
    assert spread.of(space.batch(space.vector()[None])) == pytest.approx(1e-3)


def test_with_no_errors_every_condition_counts_fully_even_if_it_is_broken():
    latch = rig("latch")
    exact = replace(optimizer(latch), build_errors=BuildErrors(Errors(0, 0, 0), True))
    broken = Candidate(with_keys(latch, "rotor", 0, offset=-20), {})
    with np.errstate(divide="raise"):
        assert set(exact._weights(broken, conditions_of(latch))) == {1}


def test_a_coils_length_is_guessed_from_the_kit_only_while_a_stiffness_is_free():
    def loss(coil, key):
        subject = with_keys(rig("latch"), "rotor", 0, coil=coil)
        candidate = adjusted(subject, dimensions(subject, [f"rotor.1.{key}"]), ANY, None)
        return loss_of(candidate, 6)[0].with_slopes(candidate.vector)[0]

    assert loss(2.0, "offset") > loss(4.1, "offset") == loss(2.0, "stiffness")


def test_a_rod_that_never_moves_stretches_the_springs_too():
    still = bench([(-30, 30, 0)], path=[0])
    assert stretches_of(still, [sim.predict(still)]) == pytest.approx(
        [worst_stretch(still, [still.drive], KIT)]
    )


def test_a_single_spring_errs_on_its_own_beside_a_matched_pair():
    """With pairs of no strength, it makes no difference whether they are matched."""
    subject = crowded()
    subject = replace(subject, couplings=[replace(c, stiffness=1e-12) for c in subject.couplings])
    space = DesignSpace(subject)
    gaps, batch = Gaps(space, conditions_of(subject)), space.batch(space.vector()[None])
    matched, apart = (Spread(space, gaps, ERRORS.errors, flag).of(batch) for flag in (False, True))
    assert matched == pytest.approx(apart)


def test_the_build_that_tries_a_condition_goes_a_little_past_breaking_it(monkeypatch):
    """Only lengths err. The rod turns 0.05 cm past the threshold."""
    lone, tried = bench([(-30, 30, 0)], path=[9.4 / 3**0.5 + 0.05]), []
    monkeypatch.setattr(BuildErrors, "work", lambda *given: tried.extend(given[-1]) or [False])
    lone = replace(lone, drive=replace(lone.drive, expect=["+"]))
    stage = replace(optimizer(lone), build_errors=BuildErrors(Errors(0.1, 0, 0), True))
    stage._weights(Candidate(lone, {}), [leaves(0, "-", lone.drive.path[0])])
    spread = 0.1 * sqrt(1 + 1 / 3)  # from the offset, and from the rod's distance times tan 30°
    assert np.linalg.norm(tried) == pytest.approx(1.1 * 0.05 / spread + 0.2, rel=1e-3)


def test_both_ends_of_a_rigs_only_coupling_spring_have_the_same_errors():
    def spreads(*further):
        spring = sim.Spring(rotors=(1, 2), arms=(3, 2), stiffness=0.19, rest_length=4.1)
        springs = [spring, *(replace(spring, stiffness=k) for k in further)]
        space = DesignSpace(replace(bench([(-30, 30, 0)] * 2, path=[0]), springs=springs))
        gaps = Gaps(space, [leaves(1, "--", threshold(0, "--"))])
        return Spread(space, gaps, ERRORS.errors, True).of(space.batch(space.vector()[None]))

    assert spreads() == pytest.approx(spreads(1e-12))
