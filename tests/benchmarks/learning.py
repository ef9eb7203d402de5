"""How fast a rig learns: python -m tests.benchmarks.learning [PART…]

The parts are `scenes`, `imperfect`, `graphs` and `teachers`. The random teachers are synthetic.
"""

import sys
from statistics import median

from joblib import Parallel, delayed

import sim
from scenes.graphs import MEDIUM, SOFT, STIFF
from scenes.paper.graph_to_graph import pair_with, table_of
from tests.benchmarks.measure import timed
from tests.synthetic import random_teacher


def learn(teacher, **options):
    seconds, taught = timed(lambda: sim.learn(teacher, max_mistakes=1000, **options))
    return taught.mistakes if taught.learnt else None, seconds


def report(name, counts):
    learnt = [count for count in counts if count is not None] or [float("nan")]
    print(
        f"{name}: {sum(count is not None for count in counts)} of {len(counts)} learnt, with a "
        f"median of {median(learnt):g} mistakes and at most {max(learnt)}"
    )


def scenes():
    names = ["latch", "counter", "counter:12", "mod2", "mod2_measured"]
    names += [f"modulo:{n}" for n in (3, 5, 7)]
    for name, (count, seconds) in zip(names, Parallel(-1)(map(delayed(learn), names)), strict=True):
        print(f"{name}: {count} mistakes in {seconds:.1f} s")


def imperfect(count=20):
    for name in ("latch", "counter", "mod2_measured"):
        jobs = (delayed(learn)(name, stiffness=0.1, sloppiness=0.5, seed=n) for n in range(count))
        report(f"{name}, imperfect", [mistakes for mistakes, _ in Parallel(-1)(jobs)])


def graphs():
    for springs, count in (((MEDIUM, MEDIUM), 8), ((STIFF, SOFT), 9)):
        table = table_of(pair_with(*springs), count)
        counts = [cell for i, row in enumerate(table) for j, cell in enumerate(row) if i != j]
        report(f"{count} graphs from each other, with the springs {springs}", counts)
        print("  from the blank rig:", [table[n][n] for n in range(count)])


def teachers(count=80):
    sizes = 3, 4, 6, 8
    found = Parallel(-1)(delayed(learn)(random_teacher(n, sizes[n % 4])) for n in range(count))
    for place, size in enumerate(sizes):
        report(f"teachers of {size} rotors", [mistakes for mistakes, _ in found[place::4]])


if __name__ == "__main__":
    for part in sys.argv[1:] or ("scenes", "imperfect", "graphs", "teachers"):
        globals()[part]()
