"""`hysterons sheet`."""

from pathlib import Path
from typing import Annotated

import typer

import sim
from sim.cli.options import Json, RigName, require_outputs
from sim.cli.output import emit, note

_KINDS = (
    "the build sheet",
    "the table of thresholds to measure",
    "the drilling template at 1:1",
    "the list of parts",
    "the drawing for a laser cutter",
)
"""What the files of -o, --template, --drill, --parts and --dxf are, in that order."""


def sheet(
    rig: RigName,
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write the build sheet, as .html."),
    ] = None,
    template: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write a table of the thresholds to measure, as .csv."),
    ] = None,
    drill: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="Write a drilling template at 1:1, as .svg or .pdf."),
    ] = None,
    parts: Annotated[
        str | None, typer.Option(metavar="FILE", help="Write the list of parts, as .csv.")
    ] = None,
    dxf: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Write the base plate and the bars for a laser cutter, as .dxf."
        ),
    ] = None,
    bar_width: Annotated[
        float | None,
        typer.Option(
            metavar="CM",
            help=(
                "The width of a bar, in place of the one in the rig's file. If neither is given, "
                "it is 1 cm."
            ),
        ),
    ] = None,
    post_diameter: Annotated[
        float | None,
        typer.Option(
            metavar="CM",
            help=(
                "The diameter of a post, in place of the one in the rig's file. If neither is "
                "given, it is 0.5 cm."
            ),
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Write building instructions, parts lists and templates, and find parts that collide."""
    from sim.api.sources import rig_of
    from sim.view.figures.sheet import with_hardware

    was_output = bool(output)
    # The sheet is only ever a web page, so -o with a drawing's suffix asks for that drawing.
    suffix = Path(output or "").suffix.lower()
    if drill is None and suffix in (".svg", ".pdf"):
        drill = output
        output = None
    if dxf is None and suffix == ".dxf":
        dxf = output
        output = None
    files = [output, template, drill, parts, dxf]
    require_outputs(as_json, files, rig)
    sizes = {"bar_width": bar_width, "post_diameter": post_diameter}
    given_sizes = {key: size for key, size in sizes.items() if size is not None}
    subject = with_hardware(rig_of(rig), given_sizes)
    if as_json and all(path is None for path in files):
        assembly = sim.assembly(subject)
    else:
        assembly = sim.write_sheet(
            subject, output, template=template, drill=drill, parts=parts, dxf=dxf
        )
    if as_json:
        emit(assembly.to_json())
    for clash in assembly.clashes:
        note(f"clash: {clash.message}")
    for path, kind in zip(files, _KINDS, strict=True):
        if path:
            note(f"wrote {path}, {kind}")
    if was_output and not output:
        note(
            "For the build sheet itself, write an .html file, and print that to PDF from a browser."
        )
