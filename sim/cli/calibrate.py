"""`hysterons calibrate`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import (
    ForceColumn,
    ForceUnit,
    Json,
    LengthUnit,
    Plot,
    Sheet,
    require_outputs,
    table_option,
)
from sim.cli.output import emit, note, say
from sim.files.writing import PICTURES, require_writable


def calibrate(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help=(
                "A table of the spring's measured lengths, each with the force or the hanging mass."
            ),
        ),
    ],
    length_column: Annotated[
        str | None, table_option("NAME", "The heading or number of the lengths' column.")
    ] = None,
    force_column: ForceColumn = None,
    sheet: Sheet = None,
    length_unit: LengthUnit = None,
    force_unit: ForceUnit = None,
    free_length: Annotated[
        float | None,
        typer.Option(
            metavar="CM",
            help=(
                "The spring's length with no load. With it, the initial tension is found too: "
                "the force that it takes to begin to open the coils."
            ),
        ),
    ] = None,
    balance_mass: Annotated[
        float | None,
        typer.Option(
            metavar="GRAMS",
            help=(
                "If the spring pulls up on a mass that stands on a balance, give that mass. The "
                "table then holds the balance's readings."
            ),
        ),
    ] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find a spring's stiffness and rest length from measurements."""
    from sim.hardware.calibration import assumption_words

    require_outputs(as_json, [plot], file)
    if plot is not None:
        require_writable(plot, PICTURES)
    fit = sim.calibrate(
        file,
        length_column=length_column,
        force_column=force_column,
        sheet=sheet,
        length_unit=length_unit,
        force_unit=force_unit,
        free_length=free_length,
        balance_mass=balance_mass,
    )
    if plot is not None:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_calibration, fit, "" if fit.springs else fit.name, plot)
        note(f"wrote {plot}")
    for spring in fit.springs or (fit,):
        for warning in spring.warnings:
            note(f"warning: {spring.name}: {warning['message']}")
        warned_of_units = any(warning["kind"] == "units" for warning in spring.warnings)
        if spring.assumed_units and not warned_of_units:
            note(f"warning: {spring.name}: {assumption_words(spring.assumed_units)}")
        if not as_json:
            _print(spring)
    if as_json:
        emit(fit.to_json())


def _print(fit: "sim.Calibration") -> None:
    say(f"{fit.name}: {len(fit.lengths):,} points; ± is one standard deviation")
    say(f"stiffness    {fit.stiffness:.4g} ± {fit.stiffness_error:.2g} N/cm")
    if fit.initial_tension is not None:
        say(f"rest_length  {fit.rest_length:.4g} cm, which is the free length that you gave")
        say(f"initial_tension  {fit.initial_tension:.3g} ± {fit.initial_tension_error:.2g} N")
    elif fit.rest_length is None:
        say("rest_length  not known: that needs the spring's whole length and its whole force")
    else:
        say(f"rest_length  {fit.rest_length:.4g} ± {fit.rest_length_error:.2g} cm")
