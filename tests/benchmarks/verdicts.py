"""How often `fit` is right about whether a synthetic build works, from its force curve.

python -m tests.benchmarks.verdicts [N] [--first SEED] [--rig NAME]

`tests.bench_builds.write_curve` writes the curve of any seed that is printed.
"""

import argparse
import tempfile
import time
from dataclasses import replace
from itertools import pairwise, product
from pathlib import Path
from typing import NamedTuple

import numpy as np

import sim
from tests.bench_builds import ROUGHNESS, Trial, drawing, write_curve
from tests.slow_rod import STRIDE, SlowRod
from tests.synthetic import adjusted

MOST_FOLLOWED = 15
"""For each rig: the undecided builds that are measured again, along `measure_next`."""

CHANCES = 0, 0.05, 0.25, 0.5, 0.75, 0.95, np.inf
"""The edges of the groups in which `chance` is compared with the share that work."""


class Outcome(NamedTuple):
    trial: Trial
    works: bool
    """In truth."""
    verdict: bool | None = None
    chance: float | None = None
    is_cured: bool | None = None
    has_margin: bool | None = None
    """Both after the advised changes, which may be none. They are `None` with no advice."""
    is_followed: bool = False
    next_verdict: bool | None = None


def outcome_of(name, seed, table, may_follow):
    """Fit one build's curve, and print whatever is wrong or missing in the answer."""
    trial = write_curve(name, seed, table)
    works = SlowRod(trial.built).works()

    def note(kind, words=""):
        print(f"{kind}: {trial}; it {'works' if works else 'is broken'}; {words}", flush=True)

    try:
        found = sim.fit(drawing(name), table)
    except sim.InputError as error:
        note("refused", str(error).removeprefix(f"{table}: ")[:100])
        return Outcome(trial, works)
    outcome = Outcome(trial, works, found.works, found.chance)
    said = (
        f"chance {found.chance if found.chance is None else round(found.chance, 3)}, "
        f"diagnosis {[blunder.kind for blunder in found.diagnosis]}, "
        f"warnings {[warning['kind'] for warning in found.warnings]}"
    )
    if found.works is None:
        note("no verdict", said)
    elif found.works != works:
        note("WRONGLY PASSED" if found.works else "WRONGLY FAILED", said)

    if found.adjusted:
        is_cured, has_margin = _after_advice(trial.built, found)
        outcome = outcome._replace(is_cured=is_cured, has_margin=has_margin)
        if not has_margin:
            kind = "less margin" if is_cured else "not cured"
            note(kind, f"verdict {found.works}, margin {found.margin}, {said}")

    if found.works is None and found.measure_next and may_follow:
        write_curve(name, seed, table, found.measure_next)
        try:
            verdict = sim.fit(drawing(name), table).works
        except sim.InputError:
            verdict = None
        if verdict != works:
            note("not settled" if verdict is None else "WRONGLY SETTLED", found.measure_next)
        outcome = outcome._replace(is_followed=True, next_verdict=verdict)
    return outcome


def _after_advice(built, found):
    """Whether the true build then works, and whether it does with any foot out by the margin."""
    try:
        mended = adjusted(built, found.changes)
    except sim.InputError:  # such as a stiffness below zero
        return False, False
    if not SlowRod(mended).works():
        return False, False
    room = max((found.margin or 0) - STRIDE, 0)
    for n, shift in product(range(len(mended.rotors)), (room, -room)):
        rotors = list(mended.rotors)
        rotors[n] = replace(rotors[n], offset=rotors[n].offset + shift)
        if not SlowRod(replace(mended, rotors=rotors)).works():
            return True, False
    return True, True


def report(name, outcomes):
    def line(words, among, holds):
        print(f"  {words}: {sum(map(holds, among))} of {len(among)}")

    def having(test):
        return [one for one in outcomes if test(one)]

    def is_decided(one):
        return one.verdict is not None

    print(f"{name}:")
    line("broken in truth", outcomes, lambda one: not one.works)
    passed, failed = having(lambda one: one.verdict), having(lambda one: one.verdict is False)
    line("called working, but broken", passed, lambda one: not one.works)
    line("called broken, but working", failed, lambda one: one.works)
    on_sheet = having(lambda one: one.trial.path_name == "sheet")
    elsewhere = having(lambda one: one.trial.path_name != "sheet")
    line("a verdict on the sheet's path", on_sheet, is_decided)
    line("a verdict on other paths", elsewhere, is_decided)
    judged = having(lambda one: one.chance is not None)
    for low, high in pairwise(CHANCES):
        if group := [one for one in judged if low <= one.chance < high]:
            mean = np.mean([one.chance for one in group])
            words = f"working, at a chance of {low:.0%} to {min(high, 1):.0%} (mean {mean:.1%})"
            line(words, group, lambda one: one.works)
    advised = having(lambda one: one.is_cured is not None)
    line("working after the advice", advised, lambda one: one.is_cured)
    line("  of those that were broken", [o for o in advised if not o.works], lambda o: o.is_cured)
    line("  with the margin that was promised", advised, lambda one: one.has_margin)
    followed = having(lambda one: one.is_followed)
    line("settled rightly by measure_next", followed, lambda one: one.next_verdict == one.works)
    line("settled wrongly", followed, lambda one: one.next_verdict == (not one.works))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("count", nargs="?", type=int, default=200, help="builds of each rig")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--rig", choices=list(ROUGHNESS), help="only this one")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in [options.rig] if options.rig else ROUGHNESS:
            outcomes, began = [], time.process_time()
            for seed in range(options.first, options.first + options.count):
                may_follow = sum(one.is_followed for one in outcomes) < MOST_FOLLOWED
                outcomes.append(outcome_of(name, seed, Path(folder, "curve.csv"), may_follow))
            report(name, outcomes)
            print(f"  {time.process_time() - began:.0f} s of processor time", flush=True)


if __name__ == "__main__":
    main()
