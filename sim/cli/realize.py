"""`hysterons realize`."""

import time
from typing import Annotated, Literal

import typer

import sim
from sim.cli.options import Json, require_outputs, time_left, time_limit_option
from sim.cli.output import emit, note, say
from sim.cli.progress import progress
from sim.tools.deadline import REALIZE_LIMIT


def realize(
    target: Annotated[
        str,
        typer.Argument(
            metavar="TARGET",
            help="A target file with [[edge]] tables, or a transition graph in JSON or DOT.",
        ),
    ],
    family: Annotated[
        Literal["pairwise", "reciprocal", "independent", "table"],
        typer.Option(
            help="Which models to consider: the paper's Eq. 1 (pairwise), Eq. 1 with a symmetric"
            " J (reciprocal), no interactions (independent), or any thresholds at all "
            "(table)."
        ),
    ] = "pairwise",
    output: Annotated[
        str | None,
        typer.Option(
            "-o", "--output", metavar="FILE", help="Write the model that was found to this file."
        ),
    ] = None,
    time_limit: Annotated[float | None, time_limit_option(REALIZE_LIMIT)] = None,
    as_json: Json = False,
) -> None:
    """Decide whether any abstract model has a given transition graph.

    An abstract model is a set of thresholds and interactions, with no bars or springs. A transition
    graph says which state follows which as the drive goes up or down.
    """
    began = time.monotonic()
    from sim.files.saving import save_like

    require_outputs(as_json, [output], target)
    # `sim` imports a function at its first use. Do that now, so that it counts toward the limit.
    decide = sim.realize
    time_limit = time_left(time_limit, REALIZE_LIMIT, began)
    with progress("deciding", time_limit=time_limit):
        result = decide(target, family=family, time_limit=time_limit)
    if result.model and output is not None:
        save_like(result.model, output, "")
        note(f"wrote {output}")
    if as_json:
        emit(result.to_json())
    else:
        say(result.message)
    raise typer.Exit(not result.realizable)
