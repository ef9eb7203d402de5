"""`hysterons sheet`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import RigName, require_outputs, rig_of
from sim.cli.output import note


def sheet(
    rig: RigName,
    output: Annotated[str, typer.Option("-o", "--output", metavar="FILE", help="An .html file.")],
) -> None:
    """A build sheet to print: the bench, the parts, and the thresholds to measure."""
    require_outputs(False, [output], rig)
    sim.write_sheet(rig_of(rig), output)
    note(f"wrote {output}")
