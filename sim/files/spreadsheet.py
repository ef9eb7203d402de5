"""CSV files that open in a spreadsheet as they were meant."""

import csv
import warnings
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from sim.files.reading import FilePath
from sim.files.writing import replacing, warn_of_suffix
from sim.results.run import Run
from sim.tools.progress import Progress, unreported

HUGE = 50e6
"""In bytes. The size of a larger table is announced before it is written."""


def write_csv(path: FilePath, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Text that a spreadsheet would take for a formula, as it would any state, gains a `'`."""
    warn_of_suffix(path, ".csv")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_inert, headings))
        writer.writerows(map(_inert, row) for row in rows)


def _inert(cell: object) -> object:
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell


def write_angles(
    run: Run, forces: Iterable[float], path: FilePath, progress: Progress = unreported
) -> None:
    """A traced run's time, drive, angles and force, a row for each frame that is not a repeat."""
    trace = run.require_trace()
    headings = ["time_s", "drive_cm", *(f"angle_{i + 1}_deg" for i in range(len(run.angles)))]
    headings.append("force_N")
    if (size := len(trace) * (len(",".join(map(str, run.angles))) + 40)) > HUGE:
        warnings.warn(
            f"{path}: will have up to {len(trace):,} rows of {len(headings):,} columns, "
            f"about {size / 1e6:,.0f} MB",
            stacklevel=2,
        )

    def rows() -> Iterator[list[float]]:
        for n, force in enumerate(forces):
            progress(n + 1, len(trace))
            yield [trace.times[n], trace.drives[n], *trace.angles(n), force]

    write_csv(path, headings, (row for row, _ in groupby(rows())))
