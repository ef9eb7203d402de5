"""The paper's machines and synthetic targets: python -m tests.benchmarks.designs [N [FIRST]]"""

import sys
from statistics import median

import sim
from tests.benchmarks.measure import timed
from tests.reference import ASSETS
from tests.synthetic import random_target, survives_offsets


def attempt(name, target):
    seconds, found = timed(sim.design, target)
    sound = bool(found.rig) and survives_offsets(found.rig, sim.simulate)
    late = ", timed out" * found.timed_out
    print(f"{name}: {seconds:.1f} s, {found.attempts} attempts{late}. {found.message}", flush=True)
    if found.rig and not sound:
        print("    but it fails with an offset wrong by 0.1 cm")
    return sound and seconds < 30, seconds, found.margin or 0


def main(count=50, first=0):
    for name in ("mod2", "latch", "converter", "counter"):
        attempt(name, sim.load_target(ASSETS / "targets" / f"{name}.toml"))
    results = [attempt(f"seed {n}", random_target(n)) for n in range(first, first + count)]
    solved, seconds, margins = zip(*results, strict=True)
    print(
        f"{sum(solved)} of {count} are solved in 30 s and survive errors of 0.1 cm; median "
        f"{median(seconds):.1f} s and {median(margins):.2f} cm, slowest {max(seconds):.1f} s"
    )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
