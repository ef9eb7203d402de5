"""`hysterons paper` beside an earlier checkout: python -m tests.benchmarks.paper CHECKOUT"""

import json
import re
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.benchmarks.measure import timed
from tests.reference import ASSETS


def make_page(checkout):
    """Return the verdicts and the cells of the table of learning."""
    with TemporaryDirectory() as folder:
        # `-m` looks in the working directory first, so the checkout's own code is run.
        command = [sys.executable, "-m", "sim.cli", "paper", "-o", folder, "--json"]
        done = subprocess.run(command, cwd=checkout, check=True, capture_output=True)
        page = (Path(folder) / "index.html").read_text(encoding="utf-8")
    verdicts = [claim["holds"] for claim in json.loads(done.stdout)["claims"]]
    return verdicts, re.findall(r"<td[^>]*>(.*?)</td>", page)


if __name__ == "__main__":
    then, (old_verdicts, old_table) = timed(make_page, sys.argv[1])
    now, (verdicts, table) = timed(make_page, ASSETS.parent)
    print(f"{now:.1f} s against {then:.1f} s, a ratio of {now / then:.2f}")
    print(f"the same verdicts: {verdicts == old_verdicts}")
    print(f"the same table of learning: {table == old_table}")
