"""Does one round of `fit` cure a broken build? python -m tests.benchmarks.fits [N]"""

import sys
import tempfile
from collections import Counter
from itertools import islice
from pathlib import Path
from statistics import median

import scenes
import sim
from sim.files.spreadsheet import write_csv
from tests.benchmarks.measure import timed
from tests.synthetic import adjusted, broken_builds, measured_rows


def main(count=100):
    for name in ("counter", "mod2"):
        rig, cured, times, warned = scenes.build(name), 0, [], Counter()
        for seed, built in enumerate(islice(broken_builds(rig), count)):
            with tempfile.TemporaryDirectory() as folder:
                table = Path(folder, "measured.csv")
                write_csv(table, ["state", "rotor", "threshold"], measured_rows(rig, built, seed))
                seconds, found = timed(sim.fit, rig, table)
            works = sim.simulate(adjusted(built, found.changes)).states == rig.drive.expect
            cured, times = cured + works, [*times, seconds]
            warned.update(warning["kind"] for warning in found.warnings)
            if not works:
                print(f"  build {seed} still fails; the fit's margin was {found.margin}")
        print(
            f"{name}: {cured} of {count} work; a fit takes {median(times):.1f} s, and at most "
            f"{max(times):.1f} s; warnings {dict(warned)}",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
