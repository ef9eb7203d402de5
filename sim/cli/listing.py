"""`hysterons scenes`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import Json
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress


def scenes(
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FOLDER",
            help="Write a gallery into this folder, with a live web page of each scene.",
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """List the built-in rigs, which are called scenes."""
    from scenes import LISTED, NAMES, NUMBERED

    if output is not None:
        with progress("writing pages") as update:
            note(f"wrote {sim.write_gallery(LISTED, output, progress=update)}")
        if not as_json:
            return
    if as_json:  # programs may rely on any scene that has been released, so they get them all
        emit([_entry(name) | {"superseded": name not in LISTED} for name in NAMES])
        return
    entries = [_entry(name) for name in LISTED]
    rows = [
        [str(entry["name"]), str(entry["rotors"]), str(entry["description"])] for entry in entries
    ]
    table(["scene", "rotors", "what it shows"], rows, left=(0, 2))
    say()
    numbered = "; ".join(usage for name, usage in NUMBERED.items() if name in LISTED)
    say(f"Some scenes take a number: {numbered}.")


def _entry(name: str) -> dict[str, object]:
    """Describe one scene, as its JSON does."""
    from scenes import build

    rig = build(name)
    return {
        "name": name,
        "title": rig.title,
        "rotors": len(rig.rotors),
        "description": rig.description,
    }
