"""`hysterons run`."""

from __future__ import annotations

from collections.abc import Sequence
from math import inf
from typing import TYPE_CHECKING, Annotated

import typer

import sim
from sim.cli.options import (
    NO_MOTION,
    AnyRigName,
    ApproximationOption,
    Inputs,
    Json,
    Motion,
    PathText,
    Race,
    Rate,
    Start,
    driven_by_table,
    fed,
    only_agreement,
    require_outputs,
    rig_of,
    subject_of,
)
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.errors import InputError
from sim.files.writing import PICTURES, require_writable
from sim.rig.state import abridged

if TYPE_CHECKING:
    from sim import ForceCurve, Report
    from sim.rig.machine import MissingMove

DEFAULT_SCENES = ("latch", "counter", "mod2")

MOST_ENERGIES, MOST_LIFTS = 24, 4


@driven_by_table
def run(
    rig: AnyRigName = None,
    inputs: Inputs = None,
    path: PathText = None,
    motion: Motion = NO_MOTION,
    start: Start = None,
    model: ApproximationOption = "exact",
    race: Race = None,
    rate: Rate = None,
    fastest: Annotated[
        bool,
        typer.Option(
            "--fastest",
            help="Find the highest speed of the rod at which the rig still goes through the same"
            " states.",
        ),
    ] = False,
    csv: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help=(
                "Write each rotor's angle over time to this table. An abstract model gives "
                "its mean state against the drive."
            ),
        ),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Plot the same to this .png, .svg or .pdf file."),
    ] = None,
    force: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Write the force on the rod against its position, as a .csv table or as a .png,"
            " .svg or .pdf plot.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Simulate a rig, and check it against the paper's equations.

    With no RIG, this runs the scenes latch, counter and mod2.
    """
    if rig is None and any(
        option is not None for option in (path, motion.table, motion.sine, start, csv, plot, force)
    ):
        raise InputError("--path, --drive, --sine, --start, --csv, --plot and --force need a RIG")
    from sim.api.sources import is_scene

    if rig is None and inputs is not None:
        raise InputError("--inputs needs a RIG")
    motion.require_alone(path, rate)
    documents, failed = [], False
    for name in DEFAULT_SCENES if rig is None else [rig]:
        subject = (rig_of if fastest or force is not None else subject_of)(
            name, path, start, motion=motion, instead=only_agreement
        )
        ends: list[int] = []
        if inputs is not None:
            subject, ends = fed(rig_of(name), inputs, path, start, motion.table, motion.sine)
        require_outputs(as_json, [csv, plot, force], name, motion.table)
        if plot is not None:
            require_writable(plot, PICTURES)
        if force is not None:
            require_writable(force, (".csv", *PICTURES))
        with progress(subject.name) as update:
            traced = isinstance(subject, sim.Rig) and (csv is not None or plot is not None)
            report = sim.check(
                subject, model=model, race=race, rate=rate, trace=traced, progress=update
            )
        limit = sim.fastest_rate(subject) if fastest and isinstance(subject, sim.Rig) else None
        _export(report, csv, plot)
        if force is not None and isinstance(subject, sim.Rig):
            _write_force(sim.force_curve(subject, rate=rate), force, as_json)
        failed |= report.verdict != "agrees"
        if as_json:
            documents.append(report._streamed())
            if inputs is not None:
                documents[-1]["labels"] = _labels(report, ends)
                accepted, missing = _acceptance(report, inputs)
                documents[-1]["accepted"] = accepted
                documents[-1]["missing_move"] = missing and missing._asdict()
            if limit is not None:
                documents[-1]["fastest_rate"] = None if limit == inf else limit
        else:
            _print(report, limit, [] if inputs is None else _input_lines(report, inputs, ends))
            if rig is None and name != DEFAULT_SCENES[-1]:
                say()
    if as_json:
        emit(iter(documents) if rig is None else documents[0])
    elif (rig is None or is_scene(rig)) and subject == subject_of(name) and rate is None:
        say()
        say(f"To see it move: hysterons watch {rig or DEFAULT_SCENES[0]}")
    raise typer.Exit(failed)


def _export_mean_state(report: Report, csv: str | None, plot: str | None) -> None:
    if csv is not None:
        from sim.files.spreadsheet import write_csv
        from sim.results.run import mean_states

        write_csv(csv, ["drive", "mean_state"], mean_states(report.model))
    if plot is not None:
        from sim.view.figures.force import plot_mean_state
        from sim.view.figures.plots import write_plot

        write_plot(plot_mean_state, report.model, report.name, plot)


def _export(report: Report, csv: str | None, plot: str | None) -> None:
    if not isinstance(report.subject, sim.Rig):
        _export_mean_state(report, csv, plot)
    if csv is not None and report.engine and isinstance(rig := report.subject, sim.Rig):
        from sim.engine.gauge import Gauge
        from sim.files.spreadsheet import write_angles
        from sim.stepping.forces import forces_along

        points = forces_along(rig, Gauge(rig), report.engine.require_trace(), inf)
        with progress(csv) as update:
            write_angles(report.engine, (point.force for point in points), csv, update)
    if plot is not None and report.engine:
        from sim.view.figures.runs import write_run

        write_run(report.name, report.engine, plot)


def _write_force(curve: ForceCurve, path: str, as_json: bool) -> None:
    if path.lower().endswith(".csv"):
        from sim.files.spreadsheet import write_csv

        write_csv(path, ["drive_cm", "force_N"], zip(curve.drives, curve.forces, strict=True))
    else:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_force, curve, curve.name, path)
    note(f"wrote {path}")
    for loop in () if as_json else curve.loops[:10]:
        way = [abridged(state) for state in loop.states]
        way = way if len(way) <= 9 else [*way[:4], "…", *way[-2:]]
        say(f"The loop {' > '.join(way)} has an area of {loop.area:.4f} N·cm.")


def _labels(report: Report, ends: Sequence[int]) -> list[str | None]:
    assert report.subject and report.engine
    return [report.subject.label_of(report.engine.states[end]) for end in ends]


def _acceptance(report: Report, inputs: str) -> tuple[bool | None, MissingMove | None]:
    """Tell whether a recogniser accepts the word, and which move of it the table lacks."""
    from sim.rig.machine import missing_move, transitions
    from sim.rig.subject import inputs_in

    rig = report.subject
    assert isinstance(rig, sim.Rig) and rig.machine and report.engine
    machine = rig.machine
    # A machine with no transition only names its inputs, so nothing is missing from it.
    has_table = transitions(machine) or machine.accepting
    missing = missing_move(machine, inputs_in(rig, inputs)) if has_table else None
    if not machine.accepting:
        return None, missing
    ends_well = rig.label_of(report.engine.states[-1]) in machine.accepting
    return ends_well and not missing, missing


def _input_lines(report: Report, inputs: str, ends: Sequence[int]) -> list[str]:
    from sim.rig.subject import inputs_in

    rig, labels = report.subject, _labels(report, ends)
    assert isinstance(rig, sim.Rig) and rig.machine
    lines = [
        f"After {key}: {'a state with no label' if label is None else label}"
        for key, label in zip(inputs_in(rig, inputs), labels, strict=True)
    ]
    accepted, missing = _acceptance(report, inputs)
    if missing:
        lines.append(
            f"There is no move from {missing.state} on {missing.input}, which is input "
            f"{missing.number} of this word. From there on, the rig's state means nothing."
        )
    if accepted is not None:
        verdict = "accepts" if accepted else "does not accept"
        lines.append(f"The machine {verdict} this word.")
    return lines


def _print(report: Report, limit: float | None, of_inputs: Sequence[str]) -> None:
    from sim.checking.comparison.table import event_table, gap_words
    from sim.checking.requirements import verdict_words

    engine, model = report.engine, report.model
    headings, rows, left_out = event_table(report)
    say(f"{report.name} at {engine.rate:g} cm/s" if engine and engine.rate else report.name)
    if report.subject and report.subject.description:
        say(report.subject.description)
    if rows:
        table(headings, rows, left=(2, 3, 4) if "label" in headings else (2, 3, 5))
    if left_out > 0:
        say(f"{left_out:,} events are left out; --json has them all.")
    last = engine or model
    label = report.subject and report.subject.label_of(last.states[-1])
    for line in of_inputs:
        say(line)
    ending = f"Ends in {abridged(last.states[-1])}" + (f" ({label})" if label else "")
    ending += "" if rows else ", with no event on the way"
    loose = last.between.get(len(last.path) - 1, {})
    say(ending + "".join(f", rotor {n} at {a:.4f}°" for n, a in list(loose.items())[:8]) + ".")
    if report.work is not None:
        say(_energies(report.work, report.released))
    if isinstance(report.subject, sim.Rig) and any(rotor.load for rotor in report.subject.rotors):
        say(_work_on_loads(report, report.subject))
    if words := gap_words(report):
        say(words)
    if limit is not None:
        say(_clock_speed(limit))
    for finding in report.causes:
        say(f"Cause ({finding.kind}): {finding.message}")
    for finding in report.warnings[:10]:
        say(f"Warning ({finding.kind}): {finding.message}")
    if len(report.warnings) > 10:
        say(f"{len(report.warnings) - 10:,} more warnings; --json has them all.")
    if engine and engine.times and report.subject and not report.subject.drive.expect:
        say("Nothing is expected of this timed drive, and the model cannot judge it.")
    say(f"{report.name}: {verdict_words(report)}")


def _energies(work: float, released: Sequence[float]) -> str:
    words = f"The rod's work is {work:z.4f} N·cm."
    if len(released) > MOST_ENERGIES:
        return f"{words} The events release {sum(released):.4f} N·cm in all; --json has each."
    if not released:
        return words
    each = ", ".join(f"{energy:z.4f}" for energy in released)
    return f"{words} The event{'s release' if released[1:] else ' releases'} {each} N·cm."


def _work_on_loads(report: Report, rig: sim.Rig) -> str:
    """A path that ends where it began has given back all that it lifted, so each lift is given."""
    from sim.analytic.energy import Formulas

    words = f"From start to end, the work done on the loads is {report.work_on_loads:z.4f} N·cm."
    loaded = [i for i, rotor in enumerate(rig.rotors) if rotor.load]
    for i in loaded[:MOST_LIFTS]:
        work = Formulas(rig).load_work(i, *rig.rotors[i].posts)
        way = "up" if work > 0 else "down"
        words += f" Each flip {way} of rotor {i + 1} does {abs(work):.4f} N·cm on its load."
    return words


def _clock_speed(limit: float) -> str:
    if limit == inf:
        return "Fastest rate: none is too fast, as the rod waits at the end of this path."
    if limit == 0:
        return "Fastest rate: none found; even 0.001 cm/s changes the states or their order."
    return f"Fastest rate with the quasistatic states: {limit:.3g} cm/s."
