"""The loss that the yield optimiser brings down, against plain sums and finite differences."""

from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from sim.checking.bounds import strain_of
from sim.designing.candidate import Candidate, with_coils
from sim.designing.conditions import (
    DesignSpace,
    Gaps,
    conditions_of,
    leaves,
    threshold,
)
from sim.designing.robustness import BuildErrors, GroupedDifferences, Loss
from sim.designing.spread import Spread
from sim.designing.starts import adjusted, all_free
from sim.designing.stretch import Stretches
from sim.designing.touring import tours
from sim.hardware.builds import Errors
from sim.rig.parameters import dimensions, every_parameter
from sim.rig.target import KitSpring
from sim.view.window.editing import with_keys
from tests.reference import bench, driven, rig
from tests.synthetic import KIT, SPRINGS, random_rig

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
    stretches = Stretches(candidate.space, [sim.predict(subject)], SPRINGS, None)
    weights = np.linspace(0.5, 1, len(conditions))
    return Loss(candidate, conditions, weights, stretches, ERRORS, max_stretch), weights, stretches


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
        differences = GroupedDifferences(candidate, np.eye(rotors, dtype=bool), 1e-6)
        vectors = differences.around(candidate.vector)
        assert (vectors[1:] != vectors[0]).any(axis=1).all()
        return len(vectors)

    assert count(20) == count(8) < 25


def stretches_of(subject, runs, overshoot=None, kit=SPRINGS, from_kit=False):
    space = DesignSpace(subject)
    return Stretches(space, runs, kit, overshoot).of(space.batch(space.vector()[None]), from_kit)[
        0
    ][0]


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
    assert found == pytest.approx([strain_of(lone, drives, SPRINGS).stretch], abs=0.02)


def test_a_stiffness_between_two_of_the_kit_has_a_coil_between_theirs():
    latch, kit = rig("latch"), [KitSpring(0.29, 6.0), KitSpring(0.09, 2.0)]
    runs = [sim.predict(latch)]
    assert stretches_of(latch, runs, kit=kit, from_kit=True) == pytest.approx(
        stretches_of(latch, runs) * 4.1 / 4.0
    )


@pytest.mark.slow
def test_the_search_chooses_by_other_builds_than_those_that_it_reports():
    mod2 = rig("mod2")
    trial, fresh = (share(mod2) for share in (ERRORS.trial_share, ERRORS.fresh_share))
    errors = {"length": 0.3, "angle": 1.0, "stiffness": 0.08}
    assert fresh == sim.tolerance(mod2, samples=2000, unmatched=True, jobs=1, **errors).share
    assert 0 < abs(trial - fresh) < 0.04


def test_a_gap_that_no_error_reaches_still_has_some_spread():
    space = DesignSpace(latch := rig("latch"))
    spread = Spread(space, Gaps(space, conditions_of(latch)), Errors(0, 0, 0), True)
    assert spread.of(space.batch(space.vector()[None])) == pytest.approx(1e-3)


def test_a_coils_length_is_guessed_from_the_kit_only_while_a_stiffness_is_free():
    def loss(coil, key):
        subject = with_keys(rig("latch"), "rotor", 0, coil=coil)
        candidate = adjusted(subject, dimensions(subject, [f"rotor.1.{key}"]), ANY, None)
        return loss_of(candidate, 6)[0].with_slopes(candidate.vector)[0]

    assert loss(2.0, "offset") > loss(4.1, "offset") == loss(2.0, "stiffness")


def test_a_rod_that_never_moves_stretches_the_springs_too():
    still = bench([(-30, 30, 0)], path=[0])
    assert stretches_of(still, [sim.predict(still)]) == pytest.approx(
        [strain_of(still, [still.drive], SPRINGS).stretch]
    )


def test_a_single_spring_errs_on_its_own_beside_a_matched_pair():
    """With pairs of no strength, it makes no difference whether they are matched."""
    subject = crowded()
    subject = replace(subject, couplings=[replace(c, stiffness=1e-12) for c in subject.couplings])
    space = DesignSpace(subject)
    gaps, batch = Gaps(space, conditions_of(subject)), space.batch(space.vector()[None])
    matched, apart = (Spread(space, gaps, ERRORS.errors, flag).of(batch) for flag in (False, True))
    assert matched == pytest.approx(apart)


def test_both_ends_of_a_rigs_only_coupling_spring_have_the_same_errors():
    def spreads(*further):
        spring = sim.Spring(rotors=(1, 2), arms=(3, 2), stiffness=0.19, rest_length=4.1)
        springs = [spring, *(replace(spring, stiffness=k) for k in further)]
        space = DesignSpace(replace(bench([(-30, 30, 0)] * 2, path=[0]), springs=springs))
        gaps = Gaps(space, [leaves(1, "--", threshold(0, "--"))])
        return Spread(space, gaps, ERRORS.errors, True).of(space.batch(space.vector()[None]))

    assert spreads() == pytest.approx(spreads(1e-12))
