"""Each stepper's events and frames are as they were, on rigs that take its rarer branches.

The times and the frames are in the table of a run, so a change of step is a change of figures.
"""

from dataclasses import replace

import pytest

import sim
from sim.checking.diagnosis.reruns import with_friction
from sim.engine.live import Live
from sim.engine.quasistatic import Quasistatic
from sim.engine.replay import fall, replay
from sim.stepping.stepper import follow
from tests.reference import bench, driven, rig
from tests.synthetic import random_rig, timed_rig, with_tensions

BETWEEN = driven(rig("between"), [-5, 0.9, 0.5, 8, -9])

RIGS = {
    "pair": rig("pair"),
    "between": BETWEEN,
    "between with friction": with_friction(BETWEEN, 0.06),
    "between undamped": replace(driven(BETWEEN, [0.6, 3]), physics=sim.Physics(damping=0.5)),
    "unequal": replace(timed_rig(1), drive=sim.Drive(start="---", path=[0, 20, -20])),
    "tensions": with_tensions(random_rig(1, 3, singles=True, points=2), 1),
    "narrow": bench([(0, 0.2, 0), (-20, 20, 1)], [(1, 2, "parallel", 2)], path=[-9, 9, -9]),
    **{f"random {n}": random_rig(n, 3, singles=True, points=3) for n in (2, 5, 8)},
    "landing gently": random_rig(2, 4, singles=True, points=3),
    "far out": replace(
        BETWEEN,
        rotors=[replace(r, offset=r.offset - 300) for r in BETWEEN.rotors],
        drive=sim.Drive(start="---", path=[295, 308]),
    ),
    **{f"rough {n}": with_friction(random_rig(n, 3, points=3), 0.06) for n in (3, 6)},
}


def events(found):
    return [[event.drive, event.before, event.after, event.flips, event.point] for event in found]


def frames(trace):
    times, drives, angles = trace.to_numpy()
    return [len(times), times[-1], times.mean(), drives.mean(), angles.mean(axis=0), trace.events]


def figures(run):
    return [
        events(run.events),
        run.states,
        run.between,
        run.times,
        run.angles,
        run.warnings,
        run.trace and frames(run.trace),
    ]


@pytest.mark.parametrize("name", RIGS)
def test_a_slow_run(name, recorded):
    recorded([figures(sim.simulate(RIGS[name], trace=trace)) for trace in (False, True)])


def test_the_work_of_slow_runs(recorded, engine_steps):
    """A short cut that is missed changes nothing but the number of steps."""
    counts = {}
    for name in ("latch", "mod2", "between", "between with friction", "random 2"):
        engine_steps.clear()
        sim.simulate(RIGS.get(name, name))
        counts[name] = float(len(engine_steps))
    recorded(counts, tolerance=0.02)


def test_a_swing_that_needs_more_damping(recorded, monkeypatch):
    monkeypatch.setattr("sim.engine.settle.STEPS_BEFORE_DAMPING", 150)
    undamped = replace(driven(BETWEEN, [0.6]), physics=sim.Physics(damping=0))
    recorded(figures(sim.simulate(undamped, trace=True)))


@pytest.mark.parametrize(
    ("name", "rate"), [("pair", 5), ("pair", 900), ("between", 3), ("unequal", 20), ("rough 3", 20)]
)
def test_a_run_at_a_rate(name, rate, recorded):
    recorded(figures(sim.simulate(RIGS[name], rate=rate, trace=True)))


@pytest.mark.parametrize("seed", [0, 1, 4])
def test_a_timed_run(seed, recorded):
    recorded(figures(sim.simulate(timed_rig(seed), trace=True)))


def test_a_fall_and_a_replay(recorded):
    pair = rig("pair")
    pause = replay(pair, "--", [0, 0, 9, 9, 9.001], [0, 0.1, 0.3, 0.5, 0.5001])
    recorded([frames(fall(pair, "--", 9)), frames(pause)])


@pytest.mark.parametrize("name", ["pair", "between", "unequal"])
def test_a_run_by_hand(name, recorded):
    subject = RIGS[name]
    live, ticks = Live(subject, subject.drive.start, subject.drive.path[0], ()), []
    run = follow(live, subject.drive.path[:3])
    for seconds in (0.001, 0.03, 0.03, 0.2, 60):
        event = live.tick(seconds, -40 if "+" in live.state else 40)
        ticks.append([event, live.drive, live.flying, live.between()])
    recorded([events(run.events), run.between, ticks])


def test_a_stepper_numbers_its_events_as_point_0_unless_told():
    pair = rig("pair")
    for stepper in (lambda x: Quasistatic(pair, "--", x), lambda x: Live(pair, "--", x, ())):
        assert (stepper(12).relax().point, stepper(0).advance(12).point) == (0, 0)
        assert (stepper(12).relax(3).point, stepper(0).advance(12, 3).point) == (3, 3)


def test_a_rig_by_hand_can_begin_between_the_posts_and_hold_a_rotor():
    live = Live(rig("between"), "--?", 0.6, [0, 0, -20.0], frozenset([2]))
    assert live.angle(2) == pytest.approx(-20) and live.relax() is None
    free = Live(rig("between"), "--?", 0.6, [0, 0, -20.0])
    free.advance(0.6), free.tick(1, 0.6), free.tick(1, 0.6)
    resting = sim.simulate(driven(rig("between"), [-60, 0.6])).angles[2]
    assert (live.angle(2), free.between()) == (
        pytest.approx(-20),
        {3: pytest.approx(resting, abs=0.1)},
    )
