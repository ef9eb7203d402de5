"""`hysterons fit`, which fits a rig to thresholds, a log or a force curve, or else to a trace."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Annotated, Any

import typer

import sim
from sim.cli.options import (
    ForceColumn,
    ForceUnit,
    Json,
    LengthUnit,
    Plot,
    PositionColumn,
    RigName,
    Sheet,
    TimeColumn,
    TimeUnit,
    back_up,
    require_outputs,
    split_names,
    table_option,
)
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.errors import InputError
from sim.files.writing import PICTURES, require_writable
from sim.results.finding import counted


def fit(
    rig: RigName,
    readings: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help=(
                "A table of measurements: the force on the rod against its position, the rod's "
                "positions at which rotors flipped, a log of the states in a run, or a rotor's "
                "angle over time (a trace)."
            ),
        ),
    ],
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write the rig as it was built to this file."
        ),
    ] = None,
    adjusted: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Write the rig as it will be after the advised changes to this file.",
        ),
    ] = None,
    precision: Annotated[
        float, typer.Option(metavar="CM", help="The standard deviation of one reading.")
    ] = 0.1,
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARAMETER",
            help='Also let the advice change this parameter, such as "rotor.*.posts".',
        ),
    ] = None,
    rotor: Annotated[
        int | None, typer.Option(metavar="N", help="The number of the rotor that a trace shows.")
    ] = None,
    rod: Annotated[
        float | None,
        typer.Option(metavar="CM", help="Where the rod stood while that rotor was filmed."),
    ] = None,
    frame_rate: Annotated[
        float | None,
        typer.Option(
            metavar="PER_S",
            help="The frames per second, if a trace has frame numbers in place of times.",
        ),
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
    sheet: Sheet = None,
    column: Annotated[
        str | None, table_option("NAME", "The heading or number of the readings' column.")
    ] = None,
    time_column: TimeColumn = None,
    position_column: PositionColumn = None,
    force_column: ForceColumn = None,
    angle_column: Annotated[
        str | None,
        table_option(
            "NAME",
            "The heading or number of a trace's column of angles. If the trace has a tracked "
            "point in place of angles, that of its x.",
        ),
    ] = None,
    y_column: Annotated[
        str | None, table_option("NAME", "The heading or number of the tracked point's y column.")
    ] = None,
    time_unit: TimeUnit = None,
    length_unit: LengthUnit = None,
    force_unit: ForceUnit = None,
    angle_unit: Annotated[
        str | None, table_option("UNIT", "The unit of a trace's angles: deg or rad.")
    ] = None,
) -> None:
    """Work out from measurements how a rig was really built, and how to mend it.

    From a trace of angles over time, this finds the rotors' inertia and damping instead.
    """
    from sim.files.force_table import is_force_curve
    from sim.files.trace_table import is_trace

    require_outputs(as_json, [output, adjusted, plot], rig, readings)
    if plot is not None:
        require_writable(plot, PICTURES)
    trace_options: dict[str, Any] = {
        "rotor": rotor,
        "rod": rod,
        "angle_unit": angle_unit,
        "time_column": time_column,
        "angle_column": angle_column,
        "time_unit": time_unit,
        "y_column": y_column,
        "frame_rate": frame_rate,
    }
    curve_options = (("--force-column", force_column), ("--force-unit", force_unit))
    # The options say what kind of table it is. If they do not, its headings do.
    is_traced = any(value is not None for value in trace_options.values())
    if not is_traced and not (force_column or force_unit):
        is_traced = is_trace(readings, sheet) and not is_force_curve(readings, sheet)
    if is_traced:
        for option, given in curve_options:
            if given:
                raise InputError(f"{option} is for a force curve, and does not apply to a trace")
        for option, value in (("--adjusted", adjusted), ("--free", free), ("--column", column)):
            if value:
                raise InputError(f"{option} is for thresholds, and does not apply to a trace")
        traced = sim.fit_trace(
            rig,
            readings,
            **trace_options,
            position_column=position_column,
            sheet=sheet,
            length_unit=length_unit,
        )
        _write(traced, [(output, traced.rig)], plot)
        if as_json:
            emit(traced.to_json())
        else:
            _print_trace(traced)
        return

    with progress("fitting", counted=False) as update:
        result = sim.fit(
            rig,
            readings,
            precision=precision,
            free=split_names(free),
            sheet=sheet,
            column=column or position_column,
            length_unit=length_unit,
            force_column=force_column,
            force_unit=force_unit,
            progress=update,
        )
    _write(result, [(output, result.rig), (adjusted, result.adjusted)], plot)
    if as_json:
        emit(result.to_json())
    else:
        _print(result)
    if adjusted is not None and not result.adjusted:
        note(f"{adjusted} was not written, since there is no change to put in it.")
    if result.chance is None:
        note("So the fit cannot say whether the build works, and advises no change.")
        raise typer.Exit(1)
    if not (result.works or result.adjusted):
        ended = [warning["message"] for warning in result.warnings if warning["kind"] == "time"]
        message = ended[0] if ended else "No change was found that makes it work."
        note(f'{message} That is no proof that there is none; try --free "rotor.*.posts".')
        raise typer.Exit(1)


def _write(
    result: sim.Fit | sim.TraceFit, rigs: list[tuple[str | None, sim.Rig | None]], plot: str | None
) -> None:
    """Write each of the `rigs` to its path, then the plot, and print the fit's warnings."""
    from sim.files.saving import save_like

    has_no_verdict = isinstance(result, sim.Fit) and result.works is None
    doubts = ("unexplained", "unseen", "events")
    is_doubtful = any(warning["kind"] in doubts for warning in result.warnings)
    caveat = ", which is only the best guess: there is no verdict on whether the build works"
    for path, rig in rigs:
        if path is not None and rig:
            if has_no_verdict or is_doubtful:
                back_up(path)
            save_like(rig, path, "")
            note(f"wrote {path}{caveat if has_no_verdict else ''}")
    if plot is not None:
        from sim.view.figures.plots import write_plot

        if isinstance(result, sim.Fit):
            write_plot(sim.plot_fit, result, result.rig.name, plot)
        else:
            write_plot(sim.plot_trace_fit, result, result.rig.name, plot)
        note(f"wrote {plot}")
    for warning in result.warnings:
        # A search that ran out of time is told last, unless the build works without a change.
        if warning["kind"] != "time" or (isinstance(result, sim.Fit) and result.works):
            note(f"warning: {warning['message']}")


def _print_values(values: Iterable[sim.FittedValue]) -> None:
    rows = []
    for value in values:
        built = f"{value.value:.4g} ± {value.error:.2g}"
        determined = "yes" if value.determined else "no"
        rows.append([value.parameter, f"{value.drawn:.4g}", built, value.unit, determined])
    table(["parameter", "drawn", "built", "unit", "determined"], rows, left=(0, 2, 3, 4))


def _print_trace(result: sim.TraceFit) -> None:
    _print_values(result.values)
    say("± is one standard deviation, if the rig's springs and lengths are as its file has them.")
    say()
    say(
        f"{result.rig.name}: {len(result.times):,} rows, with a residual of {result.residual:.2f}°."
    )
    if result.release is not None:
        say(f"The rotor was let go at {result.release:.3f} s.")


def _print_jumps(result: sim.Fit) -> None:
    rows = []
    for jump in result.jumps:
        flips = " ".join(map(str, jump.flips)) if jump.flips else "not known"
        rows.append([f"{jump.drive:.2f}", f"{jump.size:.2f}", flips])
    table(["jump at (cm)", "size (N)", "rotors that flip"], rows, left=(2,))
    say(
        f"The force gauge's zero is off by {result.zero:z.2f} N, and the rod's drag is "
        f"{result.drag:z.2f} N."
    )
    say(f"The gauge gives way by {result.compliance:z.2f} cm/N.")
    say()


def _print(result: sim.Fit) -> None:
    if result.jumps:
        _print_jumps(result)
    if result.chance is None:
        return
    _print_values(result.values)
    say("± is one standard deviation. It is normal that most values are not determined, since")
    say("several parts move a threshold alike. The advice rests on the measured thresholds.")
    say()
    say(
        f"{result.rig.name}: {counted(len(result.readings), 'reading')}, with a residual of "
        f"{result.residual:.3f} cm."
    )
    if result.unit_assumed:
        say("The table gives no unit, so cm was assumed. --length-unit gives another.")
    if result.friction is not None and not result.diagnosis:
        say(
            f"If friction is fitted too, it comes out at {result.friction:.3f} ± "
            f"{result.friction_error:.3f} cm. The readings do not show that it is more than drawn."
        )
    for blunder in result.diagnosis:
        say(f"Diagnosis ({blunder.kind}): {blunder.message}")
    _print_verdict(result, result.chance)
    _print_advice(result)


def _as_percentage(chance: float) -> str:
    """Word a chance that was counted on samples, which cannot show that something is certain."""
    if chance > 0.99:
        return "over 99%"
    if chance < 0.01:
        return "under 1%"
    return f"{chance:.0%}"


def _print_verdict(result: sim.Fit, chance: float) -> None:
    """Print whether the build works, or else what to measure to settle that."""
    share = _as_percentage(chance)
    if result.works is not None:
        say(f"As built, it {'works' if result.works else 'does not work'}.")
        say(f"Allowing for the errors of the readings, the chance that it works is {share}.")
        return
    say(f"The readings do not settle whether the build works. The chance is {share}.")
    if result.measure_next is None:
        say("No path was found that tests all that is in doubt. Measure the sheet's thresholds.")
        return
    drive = result.rig.drive
    points = ", ".join(f"{point:g}" for point in result.measure_next)
    say(f"To settle it, begin in the state {drive.start} and take the rod to {points} cm.")
    if drive.times and result.measure_next == tuple(drive.path):
        say("Keep to the drive's times, and see whether the rotors end in the expected states.")
    else:
        say("Record the force, or note each flip and each turning point, and fit that.")


def _print_advice(result: sim.Fit) -> None:
    """Print the changes to make, and the margin that they give."""
    if result.works is None and result.changes:
        say("What follows rests on the best fit, so it is better to measure first.")
    if result.works and result.adjusted and not result.changes:
        say("Leave it as it is.")
    elif result.diagnosis and result.diagnosis[0].rotors and result.changes:
        say("These changes undo that mistake, and smaller errors. Make them, and measure again.")
    for change in result.changes:
        parts = change.parameter.split(".")
        if parts[0] == "rotor" and parts[-1] == "offset":
            way = "right" if change.by > 0 else "left"
            say(
                f"Move the foot of rotor {parts[1]}'s drive spring {abs(change.by):g} cm to the "
                f"{way} (change its offset by {change.by:+g})."
            )
        else:
            say(f"Change {change.parameter} by {change.by:+g}.")
    if result.margin is None or not (result.works or result.changes):
        return
    if result.margin > 0:
        subject = "With that, it" if result.changes else "It"
        say(f"{subject} works in the engine, with a margin of {result.margin:.2f} cm.")
        say("That margin allows for the doubt that the readings leave.")
    else:
        subject = "With that, the" if result.changes else "The"
        say(f"{subject} best fit works in the engine, but the readings assure no margin.")
