"""`hysterons watch`."""

import scenes
import sim
from sim.cli.options import AnyRigName, PathText, Rate, Start, rig_of
from sim.cli.progress import finish, progress
from sim.rig.errors import InputError


def watch(
    rig: AnyRigName = None, path: PathText = None, start: Start = None, rate: Rate = None
) -> None:
    """Open a window on a rig, or with no RIG on the scenes. Press H there for help."""
    if rig is None and (path is not None or start is not None):
        raise InputError("--path and --start need a RIG")
    rigs = (
        [scenes.build(name) for name in scenes.NAMES] if rig is None else [rig_of(rig, path, start)]
    )
    with progress("simulating") as update:

        def until_open(done: int, total: int) -> None:
            update(done, total) if done < total else finish()

        sim.watch(*rigs, rate=rate, progress=until_open)
