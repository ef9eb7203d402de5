"""`hysterons watch`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import (
    NO_MOTION,
    Against,
    AnyRigName,
    Inputs,
    Motion,
    PathText,
    Race,
    Rate,
    Start,
    ThemeOption,
    driven_by_table,
    fed,
    only_agreement,
    rig_of,
)
from sim.cli.progress import finish, progress
from sim.errors import InputError


@driven_by_table
def watch(
    rig: AnyRigName = None,
    inputs: Inputs = None,
    path: PathText = None,
    motion: Motion = NO_MOTION,
    start: Start = None,
    rate: Rate = None,
    race: Race = None,
    new: Annotated[bool, typer.Option("--new", help="Open an empty bench, to build on.")] = False,
    present: Annotated[
        bool,
        typer.Option(
            "--present",
            help="Open paused, with large print for a projector. Page Down goes to the next step.",
        ),
    ] = False,
    against: Against = None,
    theme: ThemeOption = "light",
) -> None:
    """Open a window in which to play, drive and edit a rig.

    With no RIG, it opens a menu of the built-in scenes.
    """
    import scenes

    sources: list[str | sim.Rig] = []
    if rig is not None:
        sources = [rig]
    elif not new:
        sources = list(scenes.LISTED)
    motion.require_alone(path, rate)
    if any(option is not None for option in (path, motion.table, motion.sine, start, race)):
        if rig is None:
            raise InputError("--path, --drive, --sine, --start and --race need a RIG")
        # The window gets the rig and not its name, since this is no longer what the file holds.
        sources = [rig_of(rig, path, start, race, motion, only_agreement)]
    if inputs is not None:
        if rig is None:
            raise InputError("--inputs needs a RIG")
        driven, _ = fed(rig_of(rig, race=race), inputs, path, start, motion.table, motion.sine)
        sources = [driven]
    with progress("simulating") as update:

        def until_open(done: int, total: int) -> None:
            if done < total:
                update(done, total)
            else:
                finish()

        sim.watch(
            *sources,
            rate=rate,
            new=new,
            theme=theme,
            present=present,
            against=against,
            progress=until_open,
        )
