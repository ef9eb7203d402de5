"""The commands, and how the words of a command line reach them."""

import re
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Any

import typer

from sim.cli import (
    calibrate,
    design,
    fit,
    graph,
    interactions,
    listing,
    orbits,
    paper,
    realize,
    record,
    run,
    search,
    sheet,
    sweep,
    test,
    thresholds,
    tolerance,
    watch,
)
from sim.cli.progress import progress


def _watched(command: Callable[..., None]) -> Callable[..., None]:
    """The command, with a sign of life for any stretch of it that reports no progress itself."""

    @wraps(command)
    def call(**options: Any) -> None:
        with progress(command.__name__):
            command(**options)

    return command if command is watch.watch else call


app = typer.Typer(
    help="Simulate, watch and design machines of mechanical hysterons.",
    epilog="Exit status: 0 if all holds, 1 if a check or a design fails, 2 for bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (
    listing.scenes,
    run.run,
    test.test,
    watch.watch,
    record.record,
    thresholds.thresholds,
    interactions.interactions,
    graph.graph,
    sweep.sweep,
    orbits.orbits,
    search.search,
    realize.realize,
    calibrate.calibrate,
    design.design,
    tolerance.tolerance,
    sheet.sheet,
    fit.fit,
    paper.paper,
):
    app.command()(_watched(command))


def join_path(arguments: Sequence[str]) -> list[str]:
    """Let `--path 0 -10 5` mean `--path "0 -10 5"`; the parser would take -10 for an option."""
    words: list[str] = []
    for word in arguments:
        if words[-2:-1] == ["--path"] and re.fullmatch(r"[-+−]?[\d.,]+(e[-+]?\d+)?[,;]?", word):
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words
