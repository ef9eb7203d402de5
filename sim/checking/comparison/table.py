"""A report's events as a table of text."""

from itertools import chain, zip_longest

from sim.checking.comparison.report import Report
from sim.results.run import Event, Run
from sim.rig.state import abridged
from sim.tools.digits import Digits

MAX_ROWS = 40
"""A run with more events than this has the middle of its table left out."""

MAX_FLIPS = 8
"""The most flips of one avalanche that a cell lists."""

_Table = tuple[list[str], list[list[str]], int]
"""The headings, the rows, and the number of events that are left out of their middle."""


def event_table(report: Report) -> _Table:
    """Return the headings, the rows, and the number of events that are left out of their middle.

    Engine and model stand side by side only if they differ.
    """
    if not report.engine:
        headings, rows, left_out = _model_table(report.model)
    elif report.verdict == "differs":
        headings, rows, left_out = _side_by_side_table(report.engine, report.model)
    else:
        headings, rows, left_out = _engine_table(report, report.engine)
    if left_out:
        rows.insert(MAX_ROWS // 2, ["…"])
    return headings, rows, left_out


def _model_table(predicted: Run) -> _Table:
    shown, left_out = _indices_to_show(len(predicted.events))
    digits = Digits((predicted.events[n].drive for n in shown), in_cm=False)
    rows = [[str(n + 1), *_cells(predicted.events[n], digits)] for n in shown]
    return ["event", "drive", "states", "rotors that flip"], rows, left_out


def _side_by_side_table(engine: Run, model: Run) -> _Table:
    pairs = list(zip_longest(engine.events, model.events))
    shown, left_out = _indices_to_show(len(pairs))
    shown_events = chain.from_iterable(pairs[n] for n in shown)
    digits = Digits(event.drive for event in shown_events if event)
    rows = []
    for n in shown:
        simulated, predicted = pairs[n]
        drive, states, _ = _cells(predicted, digits)
        rows.append(
            [str(n + 1), *_cells(simulated, digits), drive, states, _gap(simulated, predicted)]
        )
    headings = [
        "event",
        "engine (cm)",
        "states",
        "rotors that flip",
        "model (cm)",
        "states",
        "gap (cm)",
    ]
    return headings, rows, left_out


def _engine_table(report: Report, engine: Run) -> _Table:
    """Tabulate the engine's events, with a column of labels if any state shown has one."""
    shown, left_out = _indices_to_show(len(engine.events))
    digits = Digits(engine.events[n].drive for n in shown)
    headings = ["event", "rod (cm)", "states", "rotors that flip"]
    rows = [[str(n + 1), *_cells(engine.events[n], digits)] for n in shown]

    if report.subject:
        labels = [report.subject.label_of(engine.events[n].after) for n in shown]
        if any(labels):
            headings.append("label")
            for row, label in zip(rows, labels, strict=True):
                row.append(label or "")
    return headings, rows, left_out


def _indices_to_show(count: int) -> tuple[list[int], int]:
    """Return the indices of the events that get a row, and the number of those that do not."""
    if count <= MAX_ROWS:
        return list(range(count)), 0
    left_out = count - MAX_ROWS
    half = MAX_ROWS // 2
    return [*range(half), *range(half + left_out, count)], left_out


def gap_words(report: Report) -> str:
    """Return a sentence on the greatest gap between engine and model, if the table lacks it."""
    engine = report.engine
    predicted = report.model.events
    if not engine or engine.times or report.verdict == "differs":
        return ""
    if not predicted or len(engine.events) != len(predicted):
        return ""
    gap = max(abs(a.drive - b.drive) for a, b in zip(engine.events, predicted, strict=True))
    if engine.rate:
        return f"At this speed, an event ends up to {gap:.2g} cm past the model's threshold."
    return f"The simulation is within {gap:.1e} cm of the paper's equations at every event."


def _cells(event: Event | None, digits: Digits) -> list[str]:
    """Return the cells for an event's position, its states and its flips."""
    if event is None:
        return ["", "", ""]
    rotor = event.flips[0] if event.flips else 1
    flips = " ".join(map(str, event.flips[:MAX_FLIPS]))
    if len(event.flips) > MAX_FLIPS:
        flips += " …"
    states = f"{abridged(event.before, rotor, 10)} > {abridged(event.after, rotor, 10)}"
    return [digits.cell(event.drive), states, flips]


def _gap(simulated: Event | None, predicted: Event | None) -> str:
    return f"{abs(simulated.drive - predicted.drive):.2g}" if simulated and predicted else ""
