"""`hysterons interactions`."""

from contextlib import suppress
from typing import Annotated

import typer

import sim
from sim.cli.options import ApproximationOption, Json, RigName, require_outputs, subject_of
from sim.cli.output import emit, note, say, table
from sim.errors import InputError


def interactions(
    rig: RigName,
    model: ApproximationOption = "exact",
    output: Annotated[
        str | None,
        typer.Option("-o", "--output", metavar="FILE", help="Write these numbers to a model file."),
    ] = None,
    as_json: Json = False,
) -> None:
    """Give the bare thresholds and the interactions J of the paper's Eq. 1."""
    from sim.studies.interactions import pairs_of, residual

    subject = subject_of(rig)
    require_outputs(as_json, [output], rig)
    mapped = sim.to_model(subject, model=model)
    up, down = mapped.matrices()
    pairs = list(pairs_of(mapped))
    miss = residual(subject, mapped, model)
    if output is not None:
        sim.save(mapped, output)
        note(f"wrote {output}")
    with suppress(InputError):  # a table need not list the states of its own path
        if sim.predict(mapped).states != sim.predict(subject).states:
            note(
                "warning: on this path, Eq. 1 with these numbers gives other states than the "
                "original"
            )
    if as_json:
        bare = {"name": mapped.name, "up": mapped.up, "down": mapped.down}
        kinds = [{"rotors": [i, j], "kind": kind} for i, j, kind in pairs]
        emit(
            bare
            | {"interactions_up": up, "interactions_down": down, "pairs": kinds, "residual": miss}
        )
        return
    say(f"{mapped.name}: {model} model, in cm" if isinstance(subject, sim.Rig) else mapped.name)
    unit = " (cm)" if isinstance(subject, sim.Rig) else ""
    numbered = enumerate(zip(mapped.up, mapped.down, strict=True), 1)
    table(
        ["rotor", f"bare up{unit}", f"bare down{unit}"],
        [[str(n), f"{a:.4f}", f"{b:.4f}"] for n, (a, b) in numbered],
    )
    if miss is not None:
        say(f"Eq. 1 with these numbers misses the thresholds by {miss:.4f}, as a root mean square.")
    say()
    if not pairs:
        say("No two rotors interact.")
        return
    rows = [
        [str(i), str(j)]
        + [f"{matrix[a - 1][b - 1]:.4f}" for a, b in ((i, j), (j, i)) for matrix in (up, down)]
        + [kind]
        for i, j, kind in pairs
    ]
    table(
        [
            "i",
            "j",
            *(f"J{way} of {ends}{unit}" for ends in ("j on i", "i on j") for way in "+-"),
            "pair",
        ],
        rows,
        left=(6,),
    )
