"""The engine beside plain ramps, and how it scales: python -m tests.benchmarks.speed [PART]"""

import gc
import sys
from dataclasses import replace
from importlib.util import find_spec
from itertools import product
from math import inf
from statistics import median
from time import process_time

import scenes
import sim
from scenes.paper.rigs import abstract_counter
from tests.benchmarks.measure import in_own_process, timed
from tests.benchmarks.ramps import STEP, mujoco_ramp, pymunk_ramp
from tests.synthetic import random_model

ENGINE_RUNS = 200
LONGER_STEPS = 0.04, 0.035, 0.03, 0.025, 0.02, 0.01, 0.005
"""In seconds, with the quickest ramp first."""

SAME_ERROR = 1.1
"""A ramp looks at its rotors only now and then, which alone moves its error by several percent."""


def typical(work, *arguments, repeats):
    work(*arguments)
    return median(timed(work, *arguments)[0] for _ in range(repeats))


def worst_error(drives, exact):
    gaps = [abs(a - b) for a, b in zip(drives, exact, strict=False)]
    return max(gaps) if len(drives) == len(exact) else inf


def beside_the_engine(rig, ramp, *settings):
    """Return a ramp's seconds, the engine's seconds, and the drives of the ramp's flips.

    The machine's speed drifts, so the engine is timed right before and right after the ramp. Both
    times are means of processor time, so the engine pays for collecting its garbage too.
    """

    def engine_seconds():
        began = process_time()
        for _ in range(ENGINE_RUNS):
            sim.simulate(rig)
        return (process_time() - began) / ENGINE_RUNS

    before = engine_seconds()
    began = process_time()
    drives = ramp(*settings)
    seconds = process_time() - began
    return seconds, (before + engine_seconds()) / 2, drives


def latch():
    """Compare the engine with a ramp in short steps, and with the quickest that is as exact."""
    rig = scenes.build("latch")
    exact = [event.drive for event in sim.predict(rig).events]
    own_error = worst_error([event.drive for event in sim.simulate(rig).events], exact)
    print(f"latch, engine: error {own_error:.0e} cm")

    def compare(name, ramp, *settings):
        seconds, own, drives = beside_the_engine(rig, ramp, *settings)
        error = worst_error(drives, exact)
        print(
            f"latch, {name}: {seconds:.2f} s against {1e3 * own:.2f} ms, "
            f"{seconds / own:.0f} times; error {error:.1e} cm"
        )
        return error

    allowed = SAME_ERROR * compare(f"plain ramp in steps of {STEP} s", pymunk_ramp)
    for step, iterations in product(LONGER_STEPS, (1, 2)):
        name = f"steps of {step} s, iterations {iterations}"
        if compare(name, pymunk_ramp, iterations, step) <= allowed:
            print("That is the quickest ramp found that is as exact as the plain one.")
            break
    if find_spec("mujoco"):
        compare("MuJoCo ramp", mujoco_ramp, rig)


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
    for part in sys.argv[1:] or ("latch", "counters", "scaling", "abstract"):
        globals()[part]()
