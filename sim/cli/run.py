"""`hysterons run`, which checks a rig against the model, and prints or exports the run."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from math import inf, isclose
from typing import TYPE_CHECKING, Annotated, Any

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
from sim.tools.digits import readable

if TYPE_CHECKING:
    from sim import ForceCurve, Report, Step
    from sim.rig.machine import MissingMove

DEFAULT_SCENES = ("latch", "counter", "mod2")

MOST_LIFTS = 4
"""The most rotors for which the work of one flip on the load is printed."""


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
                "Write each rotor's angle over time to this table. For an abstract model, write "
                "the mean of its hysterons' signs against the drive."
            ),
        ),
    ] = None,
    plot: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Plot what --csv would write, in this .png, .svg or .pdf file."
        ),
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
    explain: Annotated[
        bool,
        typer.Option("--explain", help="Say in plain words why each rotor flips, or does not."),
    ] = False,
) -> None:
    """Simulate a rig, and check it against the paper's equations.

    With no RIG, this runs the scenes latch, counter and mod2.
    """
    options_of_a_rig = path, motion.table, motion.sine, start, csv, plot, force
    if rig is None and any(option is not None for option in options_of_a_rig):
        raise InputError("--path, --drive, --sine, --start, --csv, --plot and --force need a RIG")
    from sim.api.sources import is_scene

    if rig is None and inputs is not None:
        raise InputError("--inputs needs a RIG")
    motion.require_alone(path, rate)
    names = DEFAULT_SCENES if rig is None else [rig]
    needs_rig = fastest or force is not None
    documents = []
    failed = False
    for name in names:
        subject = subject_of(name, path, start, needs_rig, motion, instead=only_agreement)
        ends: list[int] = []
        if inputs is not None:
            subject, ends = fed(rig_of(name), inputs, path, start, motion.table, motion.sine)
        require_outputs(as_json, [csv, plot, force], name, motion.table)
        if plot is not None:
            require_writable(plot, PICTURES)
        if force is not None:
            require_writable(force, (".csv", *PICTURES))

        with progress(subject.name, counted=False) as update:
            traced = isinstance(subject, sim.Rig) and (csv is not None or plot is not None)
            report = sim.check(
                subject, model=model, race=race, rate=rate, trace=traced, progress=update
            )
        fastest_rate = None
        if fastest and isinstance(subject, sim.Rig):
            fastest_rate = sim.fastest_rate(subject)
        _export(report, csv, plot)
        if force is not None and isinstance(subject, sim.Rig):
            _write_force(sim.force_curve(subject, rate=rate), force, as_json)
        if report.verdict != "agrees":
            failed = True

        steps = _explanation(report) if explain else None
        if as_json:
            document = _document(report, fastest_rate, inputs, ends)
            if steps is not None:
                document["explanation"] = (step.to_json() for step in steps)
            documents.append(document)
        else:
            input_lines = [] if inputs is None else _input_lines(report, inputs, ends)
            _print(report, fastest_rate, input_lines, steps)
            if name != names[-1]:
                say()

    if as_json:
        emit(iter(documents) if rig is None else documents[0])
    elif (rig is None or is_scene(rig)) and subject == subject_of(name) and rate is None:
        say()
        say(f"To see it move: hysterons watch {rig or DEFAULT_SCENES[0]}")
    raise typer.Exit(failed)


def _document(
    report: Report, fastest_rate: float | None, inputs: str | None, ends: Sequence[int]
) -> dict[str, Any]:
    """Make the JSON of one run. `ends` has the point of the path at which each input ends."""
    document = report._streamed()
    if inputs is not None:
        document["labels"] = _labels(report, ends)
        accepted, missing = _acceptance(report, inputs)
        document["accepted"] = accepted
        document["missing_move"] = missing._asdict() if missing else None
    if fastest_rate is not None:
        document["fastest_rate"] = None if fastest_rate == inf else fastest_rate
    return document


def _explanation(report: Report) -> Iterator[Step]:
    """Explain a run step by step, as the steps are printed."""
    from sim.checking.explaining.explain import steps_of

    return steps_of(report)


def _print_explanation(steps: Iterator[Step]) -> None:
    """Print each step after its two states, or after the one in which a rotor holds."""
    say()
    for step in steps:
        around = step.rotors[0] if step.rotors else 1
        states = abridged(step.before, around)
        if step.after != step.before:
            states += f" > {abridged(step.after, around)}"
        width = 2 * len(abridged(step.before, around)) + len(" > ")
        say(f"{states:{width}}  {step.text}")
    say()


def _export_mean_state(report: Report, csv: str | None, plot: str | None) -> None:
    """Write a model's mean state against the drive, as a table or a plot."""
    if csv is not None:
        from sim.files.spreadsheet import write_csv
        from sim.results.run import mean_states

        write_csv(csv, ["drive", "mean_state"], mean_states(report.model))
    if plot is not None:
        from sim.view.figures.force import plot_mean_state
        from sim.view.figures.plots import write_plot

        write_plot(plot_mean_state, report.model, report.name, plot)


def _export(report: Report, csv: str | None, plot: str | None) -> None:
    """Write the files of --csv and --plot."""
    rig = report.subject
    if not isinstance(rig, sim.Rig):
        _export_mean_state(report, csv, plot)
    elif csv is not None and report.engine:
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
    """Write the file of --force, and print the areas of the curve's first loops."""
    if path.lower().endswith(".csv"):
        from sim.files.spreadsheet import write_csv

        write_csv(path, ["drive_cm", "force_N"], zip(curve.drives, curve.forces, strict=True))
    else:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_force, curve, curve.name, path)
    note(f"wrote {path}")
    if as_json:
        return
    for loop in curve.loops[:10]:
        states = [abridged(state) for state in loop.states]
        if len(states) > 9:
            states = [*states[:4], "…", *states[-2:]]
        say(f"The loop {' > '.join(states)} has an area of {readable(loop.area)} N·cm.")


def _labels(report: Report, ends: Sequence[int]) -> list[str | None]:
    """List the label of the state that each input leaves."""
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
    """Say where each input leaves the machine, and whether it accepts the word."""
    from sim.rig.subject import inputs_in

    rig = report.subject
    labels = _labels(report, ends)
    assert isinstance(rig, sim.Rig) and rig.machine
    lines = [
        f"After {key}: {'a state with no label' if label is None else label}"
        for key, label in zip(inputs_in(rig, inputs), labels, strict=True)
    ]
    accepted, missing = _acceptance(report, inputs)
    if missing:
        lines.append(
            f"The state table has no move from {missing.state} on {missing.input}, which is input "
            f"{missing.number} of this word. From there on, the rig's state means nothing."
        )
    if accepted is not None:
        verdict = "accepts" if accepted else "does not accept"
        lines.append(f"The state machine {verdict} this word.")
    return lines


def _print(
    report: Report,
    fastest_rate: float | None,
    input_lines: Sequence[str],
    steps: Iterator[Step] | None,
) -> None:
    """Print a run: its events, its end, its energies, any findings and the verdict."""
    from sim.checking.comparison.table import event_table, gap_words
    from sim.checking.requirements import verdict_words

    engine = report.engine
    headings, rows, left_out = event_table(report)
    say(f"{report.name} at {engine.rate:g} cm/s" if engine and engine.rate else report.name)
    if report.subject and report.subject.description:
        say(report.subject.description)
    if rows:
        text_columns = (2, 3, 4) if "label" in headings else (2, 3, 5)
        table(headings, rows, left=text_columns)
    if left_out > 0:
        say(f"{left_out:,} events are left out; --json has them all.")
    if steps is not None:
        _print_explanation(steps)
    for line in input_lines:
        say(line)
    say(_ending(report, has_events=bool(rows)))
    if report.work is not None:
        say(_energies(report.work, report.released))
    if isinstance(report.subject, sim.Rig) and any(rotor.load for rotor in report.subject.rotors):
        say(_work_on_loads(report, report.subject))
    gap = gap_words(report)
    if gap:
        say(gap)
    if fastest_rate is not None:
        say(_clock_speed(fastest_rate))
    for finding in report.causes:
        say(f"Cause ({finding.kind}): {finding.message}")
    for finding in report.warnings[:10]:
        say(f"Warning ({finding.kind}): {finding.message}")
    if len(report.warnings) > 10:
        say(f"{len(report.warnings) - 10:,} more warnings; --json has them all.")
    if engine and engine.times and report.subject and not report.subject.drive.expect:
        say("This timed drive has no expected states, and the model holds only for a slow rod.")
    say(f"{report.name}: {verdict_words(report)}")


def _ending(report: Report, has_events: bool) -> str:
    """Say in which state the run ends, with the angles of rotors that are between their posts."""
    last_run = report.engine or report.model
    state = last_run.states[-1]
    sentence = f"Ends in {abridged(state)}"
    label = report.subject.label_of(state) if report.subject else None
    if label:
        sentence += f" ({label})"
    if not has_events:
        sentence += ", with no event on the way"
    between_posts = last_run.between.get(len(last_run.path) - 1, {})
    for number, angle in list(between_posts.items())[:8]:
        sentence += f", rotor {number} at {angle:z.2f}°"
    return f"{sentence}."


def _energies(work: float, released: Sequence[float]) -> str:
    """Say what work the rod did, and what energy the events released."""
    opening = f"The rod's work is {readable(work)} N·cm."
    if not released:
        return opening
    total = readable(sum(released))
    if len(released) == 1:
        sentences = f"{opening} The event releases {total} N·cm."
    else:
        sentences = f"{opening} The events release {total} N·cm in all."
    # The balance of a timed run closes only to some tenths of a percent, which needs no reason.
    if total != readable(work) and not isclose(work, sum(released), rel_tol=0.01):
        sentences += " These need not be equal, since energy can be stored, or lost between events."
    return sentences


def _work_on_loads(report: Report, rig: sim.Rig) -> str:
    """Say what work was done on the loads, in all and by one flip of each loaded rotor.

    A path that ends where it began has given back all that it lifted, so the total may be 0.
    """
    from sim.analytic.energy import Formulas

    total = readable(report.work_on_loads or 0.0)
    message = f"From start to end, the work done on the loads is {total} N·cm."
    loaded = [i for i, rotor in enumerate(rig.rotors) if rotor.load]
    for i in loaded[:MOST_LIFTS]:
        work = Formulas(rig).load_work(i, *rig.rotors[i].posts)
        way = "up" if work > 0 else "down"
        message += f" Each flip {way} of rotor {i + 1} does {readable(abs(work))} N·cm on its load."
    return message


def _clock_speed(rate: float) -> str:
    """Say what --fastest found, which is a rate in cm/s."""
    if rate == inf:
        return "Fastest rate: none is too fast, as the rod waits at the end of this path."
    if rate == 0:
        return "Fastest rate: none found; even 0.001 cm/s changes the states or their order."
    return f"Fastest rate that gives the same states as a slow rod: {rate:.3g} cm/s."
