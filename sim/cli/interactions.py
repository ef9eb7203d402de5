"""`hysterons interactions`, which maps a rig to the numbers of the paper's Eq. 1."""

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
        document = {
            "name": mapped.name,
            "up": mapped.up,
            "down": mapped.down,
            "interactions_up": up,
            "interactions_down": down,
            "pairs": [{"rotors": [i, j], "kind": kind} for i, j, kind in pairs],
            "residual": miss,
        }
        emit(document)
        return
    say(f"{mapped.name}: {model} model, in cm" if isinstance(subject, sim.Rig) else mapped.name)
    unit = " (cm)" if isinstance(subject, sim.Rig) else ""
    numbered = enumerate(zip(mapped.up, mapped.down, strict=True), 1)
    rows = [[str(n), f"{rising:.4f}", f"{falling:.4f}"] for n, (rising, falling) in numbered]
    table(["rotor", f"bare up{unit}", f"bare down{unit}"], rows)
    if miss is not None:
        say(f"Eq. 1 with these numbers misses the thresholds by {miss:.4f}, as a root mean square.")
    say()
    if not pairs:
        say("No two rotors interact.")
        return
    rows = []
    for i, j, kind in pairs:
        j_on_i = up[i - 1][j - 1], down[i - 1][j - 1]
        i_on_j = up[j - 1][i - 1], down[j - 1][i - 1]
        strengths = [f"{strength:.4f}" for strength in (*j_on_i, *i_on_j)]
        rows.append([str(i), str(j), *strengths, kind])
    names = "J+ of j on i", "J- of j on i", "J+ of i on j", "J- of i on j"
    table(["i", "j", *(name + unit for name in names), "pair"], rows, left=(6,))
