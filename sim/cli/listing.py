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
    rows = [
        [str(_entry(name)[key]) for key in ("name", "rotors", "description")] for name in LISTED
    ]
    table(["scene", "rotors", "what it shows"], rows, left=(0, 2))
    say()
    numbered = "; ".join(words for name, words in NUMBERED.items() if name in LISTED)
    say(f"Some scenes take a number: {numbered}.")


def _entry(name: str) -> dict[str, object]:
    from scenes import build

    rig = build(name)
    return {
        "name": name,
        "title": rig.title,
        "rotors": len(rig.rotors),
        "description": rig.description,
    }
