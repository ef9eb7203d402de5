"""How often, and why, do random rigs disobey the model? Are the causes and remedies right?

python -m tests.benchmarks.survey [N [exact|linear|small-angle [RATE or 0 [FRICTION]]]]
"""

import sys
import time
from collections import Counter

import sim
from sim.checking.diagnosis.reruns import with_friction
from tests.audit import faults
from tests.synthetic import survey_rig


def main(count=1000, model="exact", rate=0, friction=0):
    options = {"model": model, "rate": float(rate) or None}
    outcomes, notes, slowest = Counter(), Counter(), (0, 0)
    began = time.perf_counter()
    for seed in range(int(count)):
        start, rig = time.perf_counter(), with_friction(survey_rig(seed), float(friction))
        report = sim.check(rig, **options)
        slowest = max(slowest, (time.perf_counter() - start, seed))
        outcomes[" + ".join(cause.kind for cause in report.causes) or report.verdict] += 1
        notes.update({f"warning {warning.kind}" for warning in report.warnings})
        notes.update("remedy" for cause in report.causes if cause.remedy)
        for fault in faults(rig, report, **options):
            notes["FAULT"] += 1
            print(f"seed {seed}: {fault}", flush=True)
    for outcome, number in outcomes.most_common() + notes.most_common():
        print(f"{number:6}  {outcome}")
    print(f"{time.perf_counter() - began:.0f} s; slowest {slowest[0]:.2f} s (seed {slowest[1]})")
    return int(notes["FAULT"] > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
