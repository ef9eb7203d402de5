"""`hysterons paper`."""

from pathlib import Path
from typing import Annotated

import typer

from sim.cli.options import Json
from sim.cli.output import emit, say
from sim.cli.progress import progress


def paper(
    output: Annotated[
        str, typer.Option("-o", "--output", metavar="FOLDER", help="Made if needed.")
    ],
    videos: Annotated[bool, typer.Option("--videos", help="Record Movies 1 to 8 too.")] = False,
    as_json: Json = False,
) -> None:
    """Reproduce the paper's figures and claims as FOLDER/index.html."""
    from scenes.paper.page import write_page

    with progress("figures and movies" if videos else "figures") as update:
        claims = write_page(Path(output), videos, update)
    page = str(Path(output) / "index.html")
    if as_json:
        emit({"page": page, "claims": [claim._asdict() for claim in claims]})
    else:
        holding = sum(bool(claim.holds) for claim in claims)
        say(f"{page}: {holding} of {len(claims)} claims hold as printed.")
        if unknown := sum(claim.holds is None for claim in claims):
            say(f"{unknown} could not be computed; the page says why.")
