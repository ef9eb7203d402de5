"""How often, and why, do random rigs disobey the model? python -m tests.benchmarks.survey [N]"""

import sys
import time
from collections import Counter

import sim
from tests.synthetic import survey_rig


def main(count=1000):
    outcomes, slowest = Counter(), (0, 0)
    began = time.perf_counter()
    for seed in range(count):
        start = time.perf_counter()
        report = sim.check(survey_rig(seed))
        slowest = max(slowest, (time.perf_counter() - start, seed))
        kinds = [cause.kind for cause in report.causes]
        outcomes[" + ".join(kinds) or report.verdict] += 1
        if "unexplained" in kinds:
            print(f"seed {seed}: {report.difference}")
    for outcome, number in outcomes.most_common():
        print(f"{number:6}  {outcome}")
    print(f"{time.perf_counter() - began:.0f} s; slowest {slowest[0]:.2f} s (seed {slowest[1]})")
    return int(outcomes["unexplained"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
