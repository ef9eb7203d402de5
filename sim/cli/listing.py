"""`hysterons scenes`."""

from scenes import NAMES, NUMBERED, build
from sim.cli.options import Json
from sim.cli.output import emit, say, table


def scenes(as_json: Json = False) -> None:
    """List the built-in scenes."""
    rows = [(name, len(rig.rotors), rig.description) for name in NAMES if (rig := build(name))]
    if as_json:
        emit([dict(zip(("name", "rotors", "description"), row, strict=True)) for row in rows])
        return
    table(["scene", "rotors", "shows"], [list(map(str, row)) for row in rows], left=(0, 2))
    say()
    say("; ".join(NUMBERED.values()) + ".")
