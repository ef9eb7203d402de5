"""`hysterons fit`."""

from __future__ import annotations

from typing import Annotated

import typer

import sim
from sim.cli.options import Json, LengthUnit, Plot, RigName, Sheet, require_outputs
from sim.cli.output import emit, note, say, table
from sim.files.writing import PICTURES, require_writable


def fit(
    rig: RigName,
    readings: Annotated[
        str, typer.Argument(metavar="TABLE", help="The measured thresholds, or a log of a run.")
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
            metavar="FILE", help="Write that rig, with the advised changes made, to this file."
        ),
    ] = None,
    precision: Annotated[
        float, typer.Option(metavar="CM", help="The standard deviation of one reading.")
    ] = 0.1,
    free: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARAMETER", help='A further parameter to adjust, such as "rotor.*.posts".'
        ),
    ] = None,
    sheet: Sheet = None,
    column: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="The heading or number of the readings' column."),
    ] = None,
    length_unit: LengthUnit = None,
    plot: Plot = None,
    as_json: Json = False,
) -> None:
    """Find a rig as it was built from measurements, and what to change so that it works."""
    from sim.files.saving import save_like

    require_outputs(as_json, [output, adjusted, plot], rig, readings)
    if plot is not None:
        require_writable(plot, PICTURES)
    names = [name for words in free or () for name in words.split(",")]
    found = sim.fit(
        rig,
        readings,
        precision=precision,
        free=names,
        sheet=sheet,
        column=column,
        length_unit=length_unit,
    )
    for path, result in ((output, found.rig), (adjusted, found.adjusted)):
        if path is not None and result:
            save_like(result, path, "")
            note(f"wrote {path}")
    if plot is not None:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_fit, found, found.rig.name, plot)
        note(f"wrote {plot}")
    for warning in found.warnings:
        note(f"warning: {warning['message']}")
    emit(found.to_json()) if as_json else _print(found)
    if not (found.works or found.adjusted):
        note(
            'No change was found that makes it work, which is no proof; try --free "rotor.*.posts".'
        )
        raise typer.Exit(1)


def _print(found: sim.Fit) -> None:
    rows = [
        [
            v.parameter,
            f"{v.drawn:.4g}",
            f"{v.value:.4g} ± {v.error:.2g}",
            v.unit,
            "" if v.determined else "no",
        ]
        for v in found.values
    ]
    table(["parameter", "drawn", "built", "unit", "determined"], rows, left=(0, 2, 3, 4))
    say("± is one standard deviation. The readings often fix only a sum of several values. Each of")
    say("those is then not determined, and stays near the drawing, but the thresholds are known.")
    say()
    say(
        f"{found.rig.name}: {len(found.readings)} readings, with a residual of "
        f"{found.residual:.3f} cm."
    )
    if found.unit_assumed:
        say("The table gives no unit, so cm was assumed. --length-unit gives another.")
    if found.friction is not None and not found.diagnosis:
        say(
            f"If friction is fitted too, it comes out at {found.friction:.3f} ± "
            f"{found.friction_error:.3f} cm. The readings do not show that it is more than drawn."
        )
    for blunder in found.diagnosis:
        say(f"Diagnosis ({blunder.kind}): {blunder.message}")
    say(f"As built, it {'works' if found.works else 'does not work'}.")
    if found.adjusted and not found.changes:
        say("Leave it as it is.")
    elif found.diagnosis and found.diagnosis[0].rotors and found.changes:
        say("Put that blunder right first, and measure again. In numbers, the changes are:")
    for change in found.changes:
        table_name, *_, key = words = change.parameter.split(".")
        if (table_name, key) == ("rotor", "offset"):
            way = "right" if change.by > 0 else "left"
            say(
                f"Move the foot of rotor {words[1]}'s drive spring {abs(change.by):g} cm to the "
                f"{way} (offset {change.by:+g})."
            )
        else:
            say(f"Change {change.parameter} by {change.by:+g}.")
    if found.margin is not None:
        subject = "With that, it" if found.changes else "It"
        say(f"{subject} works in the engine, with a margin of {found.margin:.2f} cm.")
