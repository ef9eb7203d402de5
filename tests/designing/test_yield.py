"""Designs work when built: their yield, their stretch, and searches that go on."""

import signal
from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim
from sim.checking.bounds import breaches, strain_of
from sim.designing.candidate import Candidate
from sim.designing.conditions import DesignSpace, Gaps, conditions_of
from sim.designing.margin import Refined
from sim.designing.robustness import BuildErrors
from sim.designing.spread import Spread
from sim.designing.stretch import Stretches
from sim.designing.verdict import verdict
from sim.hardware.builds import Errors
from tests.designing.test_design import (
    UNHURRIED,
    target,
)
from tests.reference import ASSETS, rig
from tests.synthetic import SPRINGS

LATCH = ASSETS / "targets" / "latch.toml"


@pytest.mark.slow
@pytest.mark.parametrize("unmatched", [True, False])
@pytest.mark.parametrize("name", ["latch", "mod2", "rebound"])
def test_the_spread_of_a_gap_is_that_of_sampled_builds(name, unmatched):
    subject, errors = scenes.build(name), Errors(0.001, 0.008, 0.0004)
    space, conditions = DesignSpace(subject), conditions_of(subject)
    spread = Spread(space, Gaps(space, conditions), Errors(0.1, 0.8, 0.04), unmatched)
    builds = BuildErrors(errors, unmatched).builds(subject)
    built = DesignSpace(builds.rig)
    gaps = Gaps(built, conditions)
    vectors = built.vectors(builds.values(builds.sample(0, range(3000))))
    sampled = 100 * (gaps.of_conditions(built.batch(vectors)) * gaps.weights).std(axis=0)
    found = spread.of(space.batch(space.vector()[None]))[0]
    np.testing.assert_allclose(found, sampled, rtol=0.06, atol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "known"), [("latch", 5.5), ("counter", 4.4), ("mod2", 8.6)])
def test_the_optimisers_stretch_is_the_engines(name, known):
    subject = rig(name)
    space, measured = DesignSpace(subject), strain_of(subject, [subject.drive], SPRINGS).stretch
    batch = space.batch(space.vector()[None])
    assert measured == pytest.approx(known, abs=0.05)
    found = Stretches(space, [sim.predict(subject)], SPRINGS, None).of(batch, from_kit=False)[0]
    assert found.max() == pytest.approx(measured, abs=0.02)


@pytest.mark.slow
def test_the_users_errors_and_friction_are_designed_for(hysterons, tmp_path):
    sim.save(replace(target("latch"), physics=sim.Physics(friction=0.1)), tmp_path / "t.toml")
    errors, file = ("--length", 0.4, "--angle", 2, "--stiffness", 15), tmp_path / "rig.toml"
    words = "design", tmp_path / "t.toml", "-o", file, "--patience", 1, "--time-limit", 600
    found = hysterons(*words, "--jobs", 1, "--json", *errors).json
    built = hysterons("tolerance", file, "--samples", 2000, "--jobs=1", "--json", *errors).json
    assert (sim.load(file).frictions, sim.check(file).verdict) == ((0.1, 0.1), "agrees")
    assert found["yield"] == built["yield_unmatched"] < built["yield_matched"] == built["yield"]


@pytest.mark.slow
def test_a_search_goes_on_from_an_earlier_result():
    best = []
    found = sim.design(LATCH, start="latch", jobs=1, improved=best.append, **UNHURRIED)
    assert best[0].attempts == 1 and best[0].share > 0.95  # the scene's is 0.90
    assert best[-1].rig == found.rig


@pytest.mark.parametrize(
    ("key", "kept", "broken"),
    [
        ("rod_distance", 9.4, 9.5),
        ("spacing", 15.2, 15.1),
        ("arm", 6.3, 7),
        ("posts", (10, 30), (10.1, 30)),
        ("posts", (10, 30), (10, 29.9)),
        ("max_offset", 7, 6.9),
        ("max_coupling_arm", 3, 2.9),
        ("kit", [(0.07, 2.5)], [(0.07, 2.6)]),
        ("kit", [(0.07, 2.5)], [(0.08, 2.5)]),
        ("reach", 2, 1),
        ("unpaired", 2, 1),
    ],
)
def test_each_bound_is_held_at_its_edge(key, kept, broken):
    spring = {"stiffness": 0.07, "rest_length": 2.5}
    rotors = [sim.Rotor(posts=(-30, 10), arm=6.3, offset=x, **spring) for x in (-7, 0, 1)]
    singles = [sim.Spring(rotors=ends, arms=(1, -3), **spring) for ends in ((1, 3), (3, 1))]
    drive = sim.Drive(start="---", path=[0])
    built = sim.Rig(bench=rig("latch").bench, rotors=rotors, springs=singles, drive=drive)
    assert breaches(built, sim.Bounds(**{"unpaired": 2, key: kept})) == []
    assert breaches(built, sim.Bounds(**{"unpaired": 2, key: broken})) == [key]


@pytest.mark.slow
def test_an_interrupted_search_writes_its_best(hysterons, tmp_path, monkeypatch):
    design = sim.design

    def until_the_first(*arguments, improved, **options):
        def then_interrupt(best):
            improved(best)
            signal.raise_signal(signal.SIGINT)

        return design(*arguments, improved=then_interrupt, **options)

    monkeypatch.setattr(sim, "design", until_the_first)
    # A background job ignores the signal.
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    done = hysterons("design", LATCH, "-o", tmp_path / "rig.toml", "--jobs", 1, "--time-limit", 600)
    signal.signal(signal.SIGINT, earlier)
    assert done.status == 130 and "the best so far" in done.err
    assert sim.check(tmp_path / "rig.toml").verdict == "agrees"


@pytest.mark.parametrize(("most", "works"), [(5.6, True), (5.4, False)])
def test_the_verdict_holds_max_stretch_at_its_edge(most, works):
    """The latch stretches a spring by 5.5 coil lengths."""
    wanted = sim.Target(design=sim.Bounds(rotors=2, max_stretch=most), drive=rig("latch").drive)
    outcome = verdict(Refined(Candidate(rig("latch"), {}), 1.0), wanted)
    assert (outcome.works, "max_stretch" in outcome.limits) == (works, not works)
