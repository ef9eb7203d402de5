"""How many random models a rig can copy: python -m tests.benchmarks.matching [PART…]

The parts are `models`, `chain`, `scenes`, `singles` and `answer`. All the models are synthetic.
"""

import sys
import time
from dataclasses import replace
from itertools import product
from statistics import median
from typing import get_args

from joblib import Parallel, delayed

import scenes as built_in
import sim
from scenes.paper.random_models import Kind, random_model
from sim.designing.design import PRECISION
from sim.designing.matching.match import finds_a_match
from sim.studies.interactions import residual
from tests.benchmarks.measure import timed
from tests.reference import CASES, own_bounds


def match(model, **options):
    return timed(lambda: sim.design(model, same_thresholds=True, **options))


def report(name, results):
    seconds, found = zip(*results, strict=True)
    matched = [one for one in found if one.matched]
    print(
        f"{name}: {len(matched)} of {len(found)} matched, and "
        f"{sum(not one.clashes for one in matched)} of those have no clash; median miss "
        f"{median(one.miss for one in found):.3f} cm, in a median of {median(seconds):.1f} s and "
        f"at most {max(seconds):.1f} s"
    )


def models(count=100):
    results = Parallel(-1)(delayed(match)(random_model(n, 2 + n % 5)) for n in range(count))
    report("2 to 6 hysterons", results)
    for size in range(2, 7):
        report(f"  {size} hysterons", results[size - 2 :: 5])


def chain():
    for reach in (1, 2):
        report(f"a chain of 24, with a reach of {reach}", [match(random_model(0, 24, reach=reach))])


def scenes():
    rigs = [rig for rig in map(built_in.build, built_in.LISTED) if not rig.springs]
    linear = [sim.to_model(rig) for rig in rigs]
    jobs = (
        delayed(match)(one, bounds=own_bounds(rig)) for rig, one in zip(rigs, linear, strict=True)
    )
    for rig, model, (seconds, found) in zip(rigs, linear, Parallel(-1)(jobs), strict=True):
        print(
            f"{rig.name}: miss {found.miss:.3f}, residual {residual(rig, model):.3f} cm, "
            f"{seconds:.1f} s"
        )


def singles(count=12):
    """How far single springs get past the rule of loops."""
    every = [random_model(n, 2 + n % 2, "any") for n in range(count)]
    mixed, sizes = sim.load(CASES / "models" / "mixed.toml"), (0.1, 0.3, 0.5, 1, 2)
    every += [replace(mixed, interactions=[[0, j], [-j, 0]]) for j in sizes]
    every += [sim.load(CASES / "models" / "loop.toml")]
    for unpaired in (0, 4):
        bounds = sim.Bounds(unpaired=unpaired)
        results = Parallel(-1)(delayed(match)(model, bounds=bounds) for model in every)
        report(f"any J of 2 or 3 hysterons, unpaired = {unpaired}", results[:count])
        *misses, loop = (round(found.miss, 2) for _, found in results[count:])
        print(f"  J = ±{sizes}: misses of {misses}; loop.toml: {loop}")


def answer(count=3):
    """What the paper's page saves by asking only whether a match is found, on its first models."""
    whole = alone = 0.0
    for kind, seed in product(get_args(Kind), range(count)):
        model = random_model(seed, 2 + seed % 3, kind)
        began = time.process_time()
        found = sim.design(model, same_thresholds=True, patience=2)
        between = time.process_time()
        assert finds_a_match(model, PRECISION, patience=2) == found.matched
        whole += between - began
        alone += time.process_time() - between
    print(
        f"whole designs take {whole:.1f} s of processor time, which is {whole / alone:.1f} times "
        f"the {alone:.1f} s of the answers alone"
    )


if __name__ == "__main__":
    for part in sys.argv[1:] or ("models", "chain", "scenes", "singles", "answer"):
        globals()[part]()
