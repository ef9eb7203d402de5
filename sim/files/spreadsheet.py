"""CSV files that open in a spreadsheet as they were meant."""

import csv
from collections.abc import Iterable, Sequence
from itertools import groupby

from sim.files.reading import FilePath
from sim.files.writing import replacing
from sim.results.run import Run


def write_csv(path: FilePath, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would take for a formula, as it would any state, gains a `'`."""
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, headings))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def write_angles(run: Run, path: FilePath) -> None:
    """A traced run's time, drive and angles, a row for each frame that is not a repeat."""
    trace = run.require_trace()
    headings = ["time_s", "drive_cm", *(f"angle_{i + 1}_deg" for i in range(len(run.angles)))]
    rows = ([trace.times[n], trace.drives[n], *trace.angles(n)] for n in range(len(trace)))
    write_csv(path, headings, (row for row, _ in groupby(rows)))
