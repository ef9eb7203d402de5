"""Try a sample of edits, and report those that survive."""

import argparse
import re
import tempfile
import tomllib
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import SimpleQueue

from tests.mutation.edits import edits_of, sample, source_files
from tests.mutation.selection import FOLDER, Selection
from tests.mutation.trial import Copy

HARMLESS = Path(__file__).with_name("harmless.toml")

SURVIVORS = FOLDER / "survivors.txt"


class Trials:
    def __init__(self, folder, processes, budget):
        self._selection, self._budget, self._copies = Selection(processes), budget, SimpleQueue()
        for number in range(processes):
            self._copies.put(Copy(folder / str(number)))
        self._passes = {}
        """For a test that has caught an edit: whether it passes by itself without one."""

    def outcome(self, edit):
        """Either "fails", "hangs" or "survives"."""
        copy = self._copies.get()
        try:
            tests = self._selection.tests_of(edit, self._budget)
            # Most edits are caught by the first few tests, before the other files need be read.
            return (
                self._try(copy, edit, tests[:12]) or self._try(copy, edit, tests[12:]) or "survives"
            )
        finally:
            self._copies.put(copy)

    def _try(self, copy, edit, tests):
        seconds = self._selection.seconds
        while tests := [test for test in tests if self._passes.get(test, True)]:
            with copy.edited(edit):
                failure = copy.first_failure({test: seconds[test] for test in tests})
            if failure is None:
                break
            test, how = failure
            if test not in self._passes:
                self._passes[test] = not copy.first_failure({test: seconds[test]})
            if self._passes[test]:
                return how
            tests = tests[tests.index(test) :]
        return None


def _options(description):
    parser = argparse.ArgumentParser("python -m tests.mutation", description=description)
    parser.add_argument("--count", type=int, default=300, help="how many edits are tried")
    parser.add_argument("--seed", type=int, default=0, help="which sample is drawn")
    parser.add_argument("--only", default="", help="a pattern for the files, such as lab/")
    parser.add_argument("--again", action="store_true", help="try only the last run's survivors")
    parser.add_argument(
        "--seconds", type=float, default=20, help="how long the tests of one edit may take"
    )
    parser.add_argument("--processes", type=int, default=2, help="how many are tried at once")
    return parser.parse_args()


def _edits(pattern, again):
    files = [path for path in source_files() if re.search(pattern, path)]
    if not again:
        return [edit for path in files for edit in edits_of(path)]
    names = set(SURVIVORS.read_text(encoding="utf-8").splitlines())
    files = [path for path in files if path in {f"sim/{name.split()[0]}" for name in names}]
    return [edit for path in files for edit in edits_of(path) if edit.name in names]


def main(description):
    options = _options(description)
    edits = _edits(options.only, options.again)
    chosen = sample(edits, options.count, options.seed)
    groups = tomllib.loads(HARMLESS.read_text(encoding="utf-8")).get("harmless", [])
    harmless = {name for group in groups for name in group["edits"]}
    counts, unexplained = Counter(), []
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(options.processes) as pool:
        trials = Trials(Path(folder), options.processes, options.seconds)
        for edit, outcome in zip(chosen, pool.map(trials.outcome, chosen), strict=True):
            counts[outcome] += 1
            if outcome == "survives" and edit.name not in harmless:
                unexplained.append(edit.name)
                print(f"{edit.name}  [line {edit.lines[0]}]", flush=True)
            elif outcome != "survives" and edit.name in harmless:
                print(f"This is listed as harmless, but a test {outcome}: {edit.name}", flush=True)
    SURVIVORS.write_text("".join(f"{name}\n" for name in unexplained), encoding="utf-8")
    print(
        f"The tests catch {counts['fails'] + counts['hangs']} of {len(chosen)} edits, drawn from "
        f"{len(edits):,}; {counts['hangs']} of them make a test hang. Of the {counts['survives']} "
        f"that survive, {counts['survives'] - len(unexplained)} are known to be harmless."
    )
    return 1 if unexplained else 0
