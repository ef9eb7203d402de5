"""The command line's entry point."""

import io
import re
import signal
import sys
import warnings
from collections.abc import Sequence

import typer

from sim.cli import (
    calibrate,
    design,
    graph,
    interactions,
    listing,
    paper,
    record,
    run,
    sheet,
    sweep,
    thresholds,
    tolerance,
    watch,
)
from sim.cli.output import note
from sim.rig.errors import InputError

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
    watch.watch,
    record.record,
    thresholds.thresholds,
    interactions.interactions,
    graph.graph,
    sweep.sweep,
    calibrate.calibrate,
    design.design,
    tolerance.tolerance,
    sheet.sheet,
    paper.paper,
):
    app.command()(command)


def main(arguments: Sequence[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy console lacks the Greek letters
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))  # so drafts are removed
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            app(_join_path(sys.argv[1:] if arguments is None else arguments), "hysterons")
        except InputError as error:
            note(f"error: {error}")
            sys.exit(2)


def _join_path(arguments: Sequence[str]) -> list[str]:
    """Let `--path 0 -10 5` mean `--path 0,-10,5`; the parser would take -10 for an option."""
    words: list[str] = []
    for word in arguments:
        if words[-2:-1] == ["--path"] and re.fullmatch(r"[-+−]?[\d.]+(e[-+]?\d+)?,?", word):
            words[-1] += f",{word}"
        else:
            words.append(word)
    return words
