"""`hysterons paper`."""

import logging
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from sim.cli.options import Jobs, Json
from sim.cli.output import emit, say
from sim.cli.progress import progress


def paper(
    context: typer.Context,
    output: Annotated[
        str,
        typer.Option(
            "-o",
            "--output",
            metavar="FOLDER",
            help="Write the page into this folder, which is made if need be.",
        ),
    ],
    videos: Annotated[
        bool,
        typer.Option("--videos", help="Also record our versions of the paper's Movies 1 to 8."),
    ] = False,
    figure: Annotated[
        str | None,
        typer.Option(
            metavar="NUMBER",
            help="Draw only this figure, such as 2A. Then -o may name a picture file.",
        ),
    ] = None,
    movie: Annotated[
        int | None,
        typer.Option(
            metavar="NUMBER", help="Record only this movie. Then -o may name a video file."
        ),
    ] = None,
    jobs: Jobs = None,
    as_json: Json = False,
) -> None:
    """Reproduce the paper's figures and test its claims, as a web page."""
    from scenes.paper.claims import BASES
    from scenes.paper.page import write_figure, write_movie, write_page

    # The tables that it reads are our own, so there is no need to say which columns were taken.
    logger = logging.getLogger("sim.files.tables")
    logger.setLevel(logging.WARNING)
    context.call_on_close(partial(logger.setLevel, logging.NOTSET))
    if figure is not None or movie is not None:
        files = []
        with progress("drawing") as update:
            if figure is not None:
                files.append(str(write_figure(figure, Path(output))))
            if movie is not None:
                files.append(str(write_movie(movie, Path(output), update)))
        if as_json:
            emit({"files": files})
        else:
            say(f"wrote {', '.join(files)}")
        return

    with progress("figures, claims and lessons") as update:
        claims = write_page(Path(output), videos, update, jobs)
    page = str(Path(output) / "index.html")
    if as_json:
        emit({"page": page, "claims": [claim._asdict() for claim in claims]})
        return
    holding = [claim for claim in claims if claim.holds]
    say(f"{page}: {len(holding)} of {len(claims)} claims hold. By what each test rests on:")
    for basis, description in BASES.items():
        verdicts = [bool(claim.holds) for claim in claims if claim.basis == basis]
        say(f"  {verdicts.count(True)} of {len(verdicts)} on {description}")
    rounded = [claim for claim in claims if claim.within_rounding]
    if rounded:
        say(f"Of the rest, {len(rounded)} differ only within the rounding of the paper's numbers.")
    for claim in claims:
        if claim.holds is False and not claim.within_rounding:
            say(f"We find otherwise on this ({claim.where}): {claim.printed}")
    unknown = [claim for claim in claims if claim.holds is None]
    if unknown:
        say(f"{len(unknown)} could not be computed; the page says why.")
