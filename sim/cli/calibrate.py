"""`hysterons calibrate`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import Json, Plot, require_outputs
from sim.cli.output import emit, note, say
from sim.files.writing import PICTURES, require_writable


def calibrate(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A table of lengths, and forces or masses.")
    ],
    length_column: Annotated[str | None, typer.Option(metavar="NAME", help="Its heading.")] = None,
    force_column: Annotated[str | None, typer.Option(metavar="NAME", help="Its heading.")] = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find a spring's stiffness and rest length from measurements."""
    require_outputs(as_json, [plot], file)
    if plot is not None:
        require_writable(plot, PICTURES)
    fit = sim.calibrate(file, length_column=length_column, force_column=force_column)
    if plot is not None:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_calibration, fit, fit.name, plot)
        note(f"wrote {plot}")
    for warning in fit.warnings:
        note(f"warning: {warning['message']}")
    if as_json:
        emit(fit.to_json())
        return
    say(f"{fit.name}: {len(fit.lengths):,} points; ± is one standard deviation")
    say(f"stiffness    {fit.stiffness:.4g} ± {fit.stiffness_error:.2g} N/cm")
    if fit.rest_length is None:
        say("rest_length  not known: the table has no whole lengths")
    else:
        say(f"rest_length  {fit.rest_length:.4g} ± {fit.rest_length_error:.2g} cm")
