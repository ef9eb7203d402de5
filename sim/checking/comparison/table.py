"""A report's events as a table of text."""

from itertools import zip_longest

from sim.checking.comparison.report import Report
from sim.results.run import Event
from sim.rig.state import abridged

MAX_ROWS = 40


def event_table(report: Report) -> tuple[list[str], list[list[str]], int]:
    """The headings, the rows, and the number of events that are left out of their middle."""
    pairs = list(zip_longest(report.engine.events if report.engine else (), report.model.events))
    left_out = max(len(pairs) - MAX_ROWS, 0)
    headings = ["engine (cm)", "states", "flips", "model (cm)", "states", "gap (cm)"]

    def row(n: int) -> list[str]:
        simulated, predicted = pairs[n]
        if report.engine is None:
            return [str(n + 1), *_cells(predicted)]
        return [str(n + 1), *_cells(simulated), *_cells(predicted)[:2], _gap(simulated, predicted)]

    rows = [row(n) for n in range(len(pairs)) if not 0 <= n - MAX_ROWS // 2 < left_out]
    rows[MAX_ROWS // 2 : MAX_ROWS // 2] = [["…"]] if left_out else []
    return (
        ["event", *(headings if report.engine else ["model (drive)", "states", "flips"])],
        rows,
        left_out,
    )


def _cells(event: Event | None) -> list[str]:
    if event is None:
        return ["", "", ""]
    rotor = event.flips[0] if event.flips else 1
    flips = " ".join(map(str, event.flips[:8])) + (" …" if len(event.flips) > 8 else "")
    states = f"{abridged(event.before, rotor, 10)} > {abridged(event.after, rotor, 10)}"
    return [f"{event.drive:.7f}", states, flips]


def _gap(simulated: Event | None, predicted: Event | None) -> str:
    return f"{abs(simulated.drive - predicted.drive):.1e}" if simulated and predicted else ""
