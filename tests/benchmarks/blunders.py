"""Does `fit` name the blunder? python -m tests.benchmarks.blunders [BUILDS_OF_EACH_KIND]"""

import sys
import tempfile
from collections import Counter
from pathlib import Path

import scenes
import sim
from sim.files.spreadsheet import write_csv
from tests.benchmarks.measure import timed
from tests.synthetic import BLUNDERS, blundered_rows

RIGS = "latch", "counter", "mod2", "lock"


def main(count=3):
    right, tried, slowest = Counter(), Counter(), 0
    for name in RIGS:
        rig = scenes.build(name)
        for kind in (*BLUNDERS, None):
            for seed in range(count if kind else 4 * count):
                rows, rotors = blundered_rows(rig, kind, seed)
                with tempfile.TemporaryDirectory() as folder:
                    write_csv(table := Path(folder, "a.csv"), ["state", "rotor", "threshold"], rows)
                    seconds, found = timed(sim.fit, rig, table)
                named = [(one.kind, one.rotors) for one in found.diagnosis]
                good = named[:1] == ([(kind, rotors)] if kind else [])
                right[kind], tried[kind], slowest = (
                    right[kind] + good,
                    tried[kind] + 1,
                    max(slowest, seconds),
                )
                if not good:
                    print(f"{name}, seed {seed}: {kind} {rotors} was taken for {named}", flush=True)
    print(", ".join(f"{kind or 'no blunder'}: {right[kind]} of {tried[kind]}" for kind in tried))
    share = sum(right[kind] for kind in BLUNDERS) / sum(tried[kind] for kind in BLUNDERS)
    print(f"The first diagnosis is right in {share:.1%}. The slowest fit took {slowest:.1f} s.")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
