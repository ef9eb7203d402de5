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
"""A table of more bytes than this is announced before it is written."""


def write_csv(path: FilePath, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table. Text that would pass for a formula, as any state would, gains a `'`."""
    warn_of_suffix(path, ".csv")
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(_escaped, headings))
        writer.writerows(map(_escaped, row) for row in rows)


def _escaped(cell: object) -> object:
    is_like_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_like_formula else cell


def write_angles(
    run: Run, forces: Iterable[float], path: FilePath, progress: Progress = unreported
) -> None:
    """Write a traced run's time, drive, angles and force, for each frame that is no repeat."""
    trace = run.require_trace()
    headings = ["time_s", "drive_cm", *(f"angle_{i + 1}_deg" for i in range(len(run.angles)))]
    headings.append("force_N")
    # The last angles stand for those of any row, and 40 bytes for its time, drive and force.
    bytes_per_row = len(",".join(map(str, run.angles))) + 40
    size = len(trace) * bytes_per_row
    if size > HUGE:
        warnings.warn(
            f"{path}: will have up to {len(trace):,} rows of {len(headings):,} columns, "
            f"about {size / 1e6:,.0f} MB",
            stacklevel=2,
        )

    def rows() -> Iterator[list[float]]:
        for frame, force in enumerate(forces):
            progress(frame + 1, len(trace))
            yield [trace.times[frame], trace.drives[frame], *trace.angles(frame), force]

    without_repeats = (row for row, _ in groupby(rows()))
    write_csv(path, headings, without_repeats)
