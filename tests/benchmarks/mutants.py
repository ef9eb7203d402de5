"""Do the tests notice wrong edits? python -m tests.benchmarks.mutants [COUNT [PROCESSES]]

mutmut makes the edits that `[tool.mutmut]` in pyproject.toml describes, and this runs a seeded
sample of them. `mutmut show NAME` prints one that survived.
"""

import json
import subprocess
import sys
from pathlib import Path
from random import Random


def exit_codes():
    """For each edit, the status of its tests, or `None` if they have not been run."""
    files = sorted(Path("mutants").rglob("*.py.meta"))
    tables = (json.loads(file.read_text(encoding="utf-8"))["exit_code_by_key"] for file in files)
    return {name: code for table in tables for name, code in table.items()}


def main(count=300, processes=2):
    run = [sys.executable, "-m", "mutmut", "run", "--max-children", str(processes)]
    # mutmut has no command that only lists its edits, but it writes them before it runs any.
    subprocess.run([*run, "sim.engine.timestep.x_quickest_time__mutmut_1"], check=True)
    sample = Random(0).sample(sorted(exit_codes()), count)
    subprocess.run([*run, *sample], check=True, stdout=subprocess.DEVNULL)
    codes, passed, untested = exit_codes(), 0, 33
    survivors = sorted(name for name in sample if codes[name] in (passed, untested))
    print(*survivors, f"The tests catch {count - len(survivors)} of {count} edits.", sep="\n")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
