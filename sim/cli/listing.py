"""`hysterons scenes`."""

from scenes import LISTED, NAMES, NUMBERED, build
from sim.cli.options import Json
from sim.cli.output import emit, say, table


def scenes(as_json: Json = False) -> None:
    """List the built-in rigs, which are called scenes."""
    if as_json:  # programs may rely on any scene that has been released, so they get them all
        emit([_entry(name) | {"superseded": name not in LISTED} for name in NAMES])
        return
    rows = [[str(cell) for cell in _entry(name).values()] for name in LISTED]
    table(["scene", "rotors", "what it shows"], rows, left=(0, 2))
    say()
    numbered = "; ".join(words for name, words in NUMBERED.items() if name in LISTED)
    say(f"Some scenes take a number: {numbered}.")


def _entry(name: str) -> dict[str, object]:
    rig = build(name)
    return {"name": name, "rotors": len(rig.rotors), "description": rig.description}
