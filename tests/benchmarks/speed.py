"""The engine beside plain ramps, and how it scales: python -m tests.benchmarks.speed"""

import gc
from dataclasses import replace
from importlib.util import find_spec
from itertools import product
from math import inf
from statistics import median

import scenes
import sim
from scenes.paper.rigs import abstract_counter
from tests.benchmarks.measure import in_own_process, timed
from tests.benchmarks.ramps import STEP, mujoco_ramp, pymunk_ramp
from tests.synthetic import random_model

RAMP_STEPS = 0.002, 0.005, 0.01, 0.02, 0.04
SAME_ERROR = 1.1
"""A ramp looks at its rotors only now and then, which alone moves its error by several percent."""


def typical(work, *arguments, repeats):
    work(*arguments)
    return median(timed(work, *arguments)[0] for _ in range(repeats))


def worst_error(drives, exact):
    gaps = [abs(a - b) for a, b in zip(drives, exact, strict=False)]
    return max(gaps) if len(drives) == len(exact) else inf


def quickest_ramp(exact):
    """Of the ramps that are as exact as the one with pymunk's default iterations, the quickest."""
    tried = [timed(pymunk_ramp, 10)]
    tried += [timed(pymunk_ramp, *setting) for setting in product((1, 2), RAMP_STEPS)]
    allowed = SAME_ERROR * worst_error(tried[0][1], exact)
    for setting, (seconds, drives) in zip(
        [(10, STEP), *product((1, 2), RAMP_STEPS)], tried, strict=True
    ):
        print(f"  iterations, step {setting}: {seconds:.2f} s, {worst_error(drives, exact):.2e} cm")
    return min(run for run in tried if worst_error(run[1], exact) <= allowed)


def latch():
    rig = scenes.build("latch")
    exact = [event.drive for event in sim.predict(rig).events]
    own = typical(sim.simulate, rig, repeats=200)
    runs = {"engine": (own, [event.drive for event in sim.simulate(rig).events])}
    runs["pymunk ramp"] = quickest_ramp(exact)
    if find_spec("mujoco"):
        runs["MuJoCo ramp"] = timed(mujoco_ramp, rig)
    for name, (seconds, drives) in runs.items():
        error = worst_error(drives, exact)
        print(f"latch, {name:12} {seconds:8.4f} s {seconds / own:7.0f} times; error {error:.0e} cm")


def count(call, size):
    rig, work = scenes.build(f"counter:{size}"), getattr(sim, call)
    work(scenes.build("counter"))
    times = []
    for _ in range(7 if size < 10_000 else 1):
        seconds, right = timed(lambda: work(rig).states == rig.drive.expect)
        assert right
        times.append(seconds)
    return min(times)


def counters():
    for size in (10, 100, 1_000, 10_000):
        for call in ("simulate", "predict"):
            seconds, peak = in_own_process(count, call, size)
            print(f"counter of {size:6,}, {call:8} {seconds:8.4f} s, peak {peak:.0f} MB")


def alone(work, rig):
    gc.collect()  # or a short run pays for the garbage of a long one
    return timed(work, rig)[0]


def scaling():
    """The two sizes take turns, so that a busy machine slows both."""
    rigs = [scenes.build(f"counter:{size}") for size in (100, 1_000)]
    for work in (sim.simulate, sim.predict):
        turns = [[alone(work, rig) for rig in rigs] for _ in range(7)]
        ratio = median(long / short for short, long in turns)
        print(f"{work.__name__}: 1,000 rotors take {ratio:.1f} times as long as 100")


def chain(size):
    """A counter, with thresholds a hair apart because `hysteron` refuses ties."""
    model = abstract_counter(2.0, size)
    up, down = ([x + 1e-6 * i for i, x in enumerate(bare)] for bare in (model.up, model.down))
    return replace(model, up=up, down=down)


def abstract():
    from tests.outside import arrays_of, outside_states

    models = [("dense", random_model(0, n, strength=0.02 / n, points=40)) for n in (10, 100, 400)]
    for kind, model in [*models, ("chain", chain(100)), ("chain", chain(1000))]:
        assert sim.predict(model).states == outside_states(model)
        own = typical(sim.predict, model, repeats=3)
        outside = typical(outside_states, model, arrays_of(model), repeats=3)
        print(f"{kind} model of {len(model.up):4}: predict {own:.4f} s, hysteron {outside:.4f} s")


if __name__ == "__main__":
    latch()
    counters()
    scaling()
    abstract()
