"""Which tests run each line, and how long they take. It is measured once for each test file."""

import hashlib
import json
import os
import subprocess
import sys
from collections import defaultdict
from functools import cache
from os.path import commonpath
from pathlib import Path

from coverage import CoverageData

from tests.mutation.edits import source_files

FOLDER = Path("mutants")
STORE = FOLDER / "tests.json"

LEFT_OUT = ("tests/view/window", "tests/view/page", "tests/view/video")
"""These are slow, and test the view."""


@cache
def _lines(path):
    """A line is known by its text, so that a measurement outlasts a change higher in the file."""
    return ["", *map(str.strip, Path(path).read_text(encoding="utf-8").splitlines())]


def _digest(path):
    return hashlib.sha256(Path(path).read_bytes()).hexdigest()


def _measure(files, processes):
    data, log = FOLDER / "coverage", FOLDER / "reports.jsonl"
    options = ["-q", "-n", str(processes), f"--report-log={log}", "--cov-report="]
    options += ["--cov-context=test", *{f"--cov={Path(path).parent}" for path in source_files()}]
    environment = {**os.environ, "COVERAGE_FILE": str(data)}
    subprocess.run([sys.executable, "-m", "pytest", *options, *files], check=True, env=environment)
    seconds = defaultdict(float)
    for report in map(json.loads, log.read_text(encoding="utf-8").splitlines()):
        if "duration" in report:
            seconds[report["nodeid"]] += report["duration"]
    return _records(files, data, seconds, Path.cwd())


def _records(files, data_file, seconds, root):
    records = {file: {"digest": _digest(file), "tests": {}} for file in files}
    data = CoverageData(data_file)
    data.read()
    for path in source_files():
        for line, contexts in data.contexts_by_lineno(str(root / path)).items():
            for test in {context.rpartition("|")[0] for context in contexts if context}:
                tests = records[test.partition("::")[0]]["tests"]
                record = tests.setdefault(test, {"seconds": seconds[test], "lines": {}})
                record["lines"].setdefault(path, []).append(_lines(path)[line])
    return records


class Selection:
    """Delete the folder `mutants` to have every test measured again."""

    def __init__(self, processes):
        FOLDER.mkdir(exist_ok=True)
        records = json.loads(STORE.read_text(encoding="utf-8")) if STORE.exists() else {}
        files = sorted(path.as_posix() for path in Path("tests").rglob("test_*.py"))
        files = [file for file in files if not file.startswith(LEFT_OUT)]
        if stale := [f for f in files if records.get(f, {}).get("digest") != _digest(f)]:
            records |= _measure(stale, processes)
            STORE.write_text(json.dumps(records), encoding="utf-8")
        self.seconds, self._tests = {}, defaultdict(set)
        for test, record in (item for file in files for item in records[file]["tests"].items()):
            self.seconds[test] = record["seconds"]
            for path, lines in record["lines"].items():
                for line in lines:
                    self._tests[path, line].add(test)

    def tests_of(self, edit, budget):
        """Those that run the edited line, the nearest and quickest first, for `budget` seconds."""

        def running(lines):
            return set().union(*(self._tests[edit.path, _lines(edit.path)[n]] for n in lines))

        def cost(test):
            package = Path(edit.path).relative_to("sim").parent
            shared = commonpath([package, Path(test.partition("::")[0]).relative_to("tests")])
            return (self.seconds[test] + 0.01) * 20 ** (
                len(package.parts) - len(Path(shared).parts)
            )

        # A default value's line runs only on import, which any test may happen to bring about.
        in_body = [line for line in edit.lines if line in edit.body_lines]
        chosen = []
        for test in sorted(sorted(running(in_body) or running(edit.body_lines)), key=cost):
            if self.seconds[test] <= budget:
                chosen.append(test)
                budget -= self.seconds[test]
        return chosen
