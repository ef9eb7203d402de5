"""`hysterons sheet`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import RigName, require_outputs
from sim.cli.output import note


def sheet(
    rig: RigName,
    output: Annotated[
        str | None, typer.Option("-o", "--output", metavar="FILE", help="The sheet, as .html.")
    ] = None,
    template: Annotated[
        str | None, typer.Option(metavar="FILE", help="The thresholds to measure, as .csv.")
    ] = None,
    drill: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="A drilling template at 1:1, as .svg or .pdf."),
    ] = None,
    bar_width: Annotated[float, typer.Option(metavar="CM", help="Of a rotor's bar.")] = 1.0,
    post_diameter: Annotated[float, typer.Option(metavar="CM", help="Of a post.")] = 0.5,
) -> None:
    """A build sheet to print, a drilling template, and a table of the thresholds to measure."""
    if drill is None and output is not None and output.lower().endswith((".svg", ".pdf")):
        output, drill = None, output
    require_outputs(False, [output, template, drill], rig)
    sim.write_sheet(
        rig,
        output,
        template=template,
        drill=drill,
        bar_width=bar_width,
        post_diameter=post_diameter,
    )
    for path in filter(None, (output, template, drill)):
        note(f"wrote {path}")
