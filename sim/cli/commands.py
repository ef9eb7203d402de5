"""The commands, and how the words of a command line reach them."""

import os
import re
from collections.abc import Callable, Sequence
from functools import wraps
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from sim.cli import (
    calibrate,
    design,
    fit,
    graph,
    interactions,
    learn,
    listing,
    orbits,
    paper,
    reach,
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
from sim.cli.keywords import set_command
from sim.cli.output import say
from sim.cli.progress import progress


def _watched(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command a sign of life for any stretch of it that reports no progress itself."""

    @wraps(command)
    def call(**options: Any) -> None:
        with progress(command.__name__):
            command(**options)

    return command if command is watch.watch else call


GROUPS: dict[str, tuple[Callable[..., None], ...]] = {
    "Run and watch a rig": (watch.watch, run.run, listing.scenes, record.record, test.test),
    "Study a rig's states": (
        thresholds.thresholds,
        interactions.interactions,
        graph.graph,
        reach.reach,
        sweep.sweep,
        orbits.orbits,
        paper.paper,
    ),
    "Find a system that does what you want": (
        search.search,
        realize.realize,
        design.design,
        learn.learn,
    ),
    "Build a real rig": (calibrate.calibrate, tolerance.tolerance, sheet.sheet, fit.fit),
}


class _GroupedByJob(TyperGroup):
    """The `hysterons` program, whose help lists the commands under the titles of `GROUPS`."""

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        """Find the command that the words name, and have messages speak of its options."""
        name, command, rest = super().resolve_command(ctx, args)
        options: dict[str, set[str]] = {}
        for known_name, known in self.commands.items():
            options[known_name] = set()
            for parameter in known.params:
                options[known_name].update(parameter.opts)
        set_command(name or "", options)
        return name, command, rest

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        """List each command with its whole first sentence, which click would cut off."""
        for title, commands in GROUPS.items():
            rows = []
            for command in commands:
                summary = (command.__doc__ or "").split("\n")[0]
                rows.append((f"{command.__name__:12}", summary))
            with formatter.section(title):
                formatter.write_dl(rows)


class _CommonFirst(TyperCommand):
    """A command whose help gives the common options first."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """List the options, and put those that have a heading of their own after the rest."""
        sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
        for parameter in self.get_params(ctx):
            row = parameter.get_help_record(ctx)
            if row:
                usual = "Arguments" if parameter.param_type_name == "argument" else "Options"
                heading = getattr(parameter, "rich_help_panel", None) or usual
                sections.setdefault(heading, []).append(row)
        for heading, rows in sections.items():
            if rows:
                with formatter.section(heading):
                    formatter.write_dl(rows)


app = typer.Typer(
    cls=_GroupedByJob,
    help=(
        "Simulate, watch and design rigs of mechanical hysterons.\n\nA rig is a row of pivoted "
        "bars, called rotors, which springs join to each other and to one sliding rod. Each "
        "rotor rests on its left post (down, -) or its right post (up, +), and a state such as "
        "-+ has one sign for each rotor. The engine simulates the bars and springs, and the "
        "model solves the equations of the paper (doi:10.1038/s41467-026-70913-2).\n\nTo begin, "
        "try `hysterons run latch` or `hysterons watch latch`."
    ),
    epilog="`hysterons COMMAND --help` explains a command. The exit status is 0 for success, 1 "
    "if a check fails or nothing is found, and 2 for bad input.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        say(f"hysterons {version('mechanical-hysterons')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, help="Print the version and exit."),
    ] = False,
) -> None:
    """The options that come before a command."""


for group in GROUPS.values():
    for command in group:
        app.command(cls=_CommonFirst)(_watched(command))


def without_single_quotes(arguments: Sequence[str]) -> list[str]:
    """Join the words between single quotes, and drop the quotes.

    The Command Prompt of Windows hands single quotes on, and splits what is between them.
    """
    words = []
    rest = list(arguments)
    while rest:
        word = rest.pop(0)
        prefix = ""
        value = word
        if word.startswith("--"):
            option, equals, value = word.partition("=")
            prefix = option + equals
        if value.startswith("'") and not os.path.exists(value):
            pieces = [value[1:], *rest]
            last = next((n for n, piece in enumerate(pieces) if piece.endswith("'")), None)
            if last is not None:
                quoted = " ".join(pieces[: last + 1])
                word = prefix + quoted.removesuffix("'")
                rest = rest[last:]
        words.append(word)
    return words


def join_path(arguments: Sequence[str]) -> list[str]:
    """Let `--path 0 -10 5` mean `--path "0 -10 5"`; the parser would take -10 for an option.

    The three words of a `--knob` are joined too, as typer cannot repeat an option of several.
    """
    words: list[str] = []
    for word in arguments:
        option = words[-2] if len(words) >= 2 else ""
        is_point = option == "--path" and re.fullmatch(r"[-+−]?[\d.,]+(e[-+]?\d+)?[,;]?", word)
        is_of_knob = (
            option == "--knob" and len(words[-1].split()) < 3 and not re.match("-[-o]", word)
        )
        if is_point or is_of_knob:
            words[-1] += f" {word}"
        else:
            words.append(word)
    return words
