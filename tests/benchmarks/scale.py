"""Whether cost follows the work: python -m tests.benchmarks.scale"""

import os
import subprocess
import sys
import tempfile
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import scenes
import sim
from tests.benchmarks.measure import in_own_process, timed
from tests.synthetic import random_rig


def command(*words):
    """Seconds and peak MB of one command, whose output is thrown away."""
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    child = subprocess.Popen([sys.executable, "-m", "sim.cli", *map(str, words)], **quiet)
    seconds, (_, _, usage) = timed(os.wait4, child.pid, 0)
    return seconds, usage.ru_maxrss / 1e3


def folder():
    with tempfile.TemporaryDirectory() as place:
        for seed in range(100):
            sim.save(random_rig(seed, 2 + seed % 3, longest_arm=3), Path(place, f"{seed}.toml"))
        turns = [
            (command("run", Path(place, "0.toml"))[0], command("test", place)[0]) for _ in "123"
        ]
    one, many = map(min, zip(*turns, strict=True))
    print(f"test of 100 rigs: {many:.2f} s, {many / one:.1f} times one run")


def longest(call):
    rig = scenes.build("counter:20000")
    assert getattr(sim, call)(rig).states == rig.drive.expect


def memory():
    for call in ("simulate", "predict"):
        print(
            "counter of 20,000, {}: {:.0f} s, {:.0f} MB".format(
                call, *in_own_process(longest, call)
            )
        )
    print(
        "run counter:20000 --json: {:.0f} s, {:.0f} MB".format(
            *command("run", "counter:20000", "--json")
        )
    )


def finite_rate():
    costs = []
    sim.simulate("latch")
    for size in (10, 100, 1000):
        rig = scenes.build(f"counter:{size}")
        seconds, run = timed(lambda rig=rig: sim.simulate(rig, rate=0.5))
        assert run.states == rig.drive.expect
        costs.append(seconds / len(run.events))
        print(f"counter of {size} at 0.5 cm/s: {1e3 * costs[-1]:.1f} ms an event")


def all_to_all(size=100):
    couplings = [
        sim.Coupling(
            rotors=(i, j),
            kind="parallel",
            arm=0.2,
            stiffness=0.07,
            rest_length=2.5 + 15.2 * (j - i - 1),
        )
        for i, j in combinations(range(1, size + 1), 2)
    ]
    rig = replace(random_rig(0, size, points=0), couplings=couplings)
    seconds, report = timed(sim.check, replace(rig, drive=replace(rig.drive, path=[-60, 60, -60])))
    print(f"{size} rotors all to all: {seconds:.1f} s, {report.verdict}")


def tolerance():
    print(
        "tolerance counter:20, one sample: {:.1f} s, {:.0f} MB".format(
            *command("tolerance", "counter:20", "--samples", 1)
        )
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("folder", "finite_rate", "all_to_all", "tolerance", "memory"):
        globals()[part]()
