"""`hysterons search`."""

from __future__ import annotations

from math import log10
from pathlib import Path
from typing import Annotated, Literal

import typer

import sim
from sim.cli.options import CountFrom, Jobs, Json, Plot, Race, Scheduler, Seed, require_outputs
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.files.writing import PICTURES, require_folder, require_writable


def search(
    size: Annotated[
        int, typer.Option("--size", "--hysterons", help="How many hysterons each system has.")
    ],
    period: Annotated[
        int | None,
        typer.Option(help="Look for systems whose states repeat after this many cycles."),
    ] = None,
    transient: Annotated[
        int | None,
        typer.Option(help="Look for systems that take this many cycles before they repeat."),
    ] = None,
    count: Annotated[
        float, typer.Option(help="How many random systems to try, such as 1e7.")
    ] = 1e6,
    amplitude: Annotated[
        float, typer.Option(help="How far the drive swings to either side in each cycle.")
    ] = 1.0,
    spread: Annotated[
        float,
        typer.Option(
            help=(
                "Choose the bare thresholds (those with no interactions) at random, uniformly "
                "between minus and plus this value."
            )
        ),
    ] = 1.0,
    strength: Annotated[
        float,
        typer.Option(
            help="Choose each interaction J at random, uniformly between minus and plus this value."
        ),
    ] = 1.0,
    symmetric: Annotated[
        bool,
        typer.Option(
            "--symmetric/--asymmetric",
            help="Whether two hysterons act on each other equally strongly.",
        ),
    ] = True,
    signs: Annotated[
        Literal["mixed", "cooperative", "frustrated"],
        typer.Option(
            help="Which signs the interactions J may have: both, only positive, or only negative."
        ),
    ] = "mixed",
    race: Race = None,
    keep: Annotated[
        int, typer.Option(help="List and write at most this many of the systems that are found.")
    ] = 5,
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FOLDER",
            help="Write the systems into this folder, as find-1.toml and so on.",
        ),
    ] = None,
    plot: Plot = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    count_from: CountFrom = "centre",
    as_json: Json = False,
) -> None:
    """Search random abstract models for those with a given period or transient.

    An abstract model is a set of thresholds and interactions, with no bars or springs. Each is
    driven back and forth. Its period is how many cycles its states take to repeat, and its
    transient is how many cycles pass first.
    """
    from sim.files.saving import save_like

    files = []
    if output is not None:
        files = [str(Path(output, f"find-{n + 1}.toml")) for n in range(min(keep, 1000))]
        require_folder(Path(output))
    require_outputs(as_json, [*files, plot])
    if plot is not None:
        require_writable(plot, PICTURES)
    with progress("systems") as update:
        result = sim.search(
            count,  # type: ignore[arg-type]
            size=size,
            period=period,
            transient=transient,
            amplitude=amplitude,
            spread=spread,
            strength=strength,
            symmetric=symmetric,
            signs=signs,
            race=race or "most-unstable",
            keep=keep,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=update,
            count_from=count_from,
        )
    document = result.to_json()
    for file, find, entry in zip(files, result.finds, document["finds"], strict=False):
        entry.setdefault("file", file)
        save_like(find.model, entry["file"], "")
    stale = [file for file in files[len(result.finds) :] if Path(file).exists()]
    if stale:
        note(f"warning: {', '.join(stale)} are left from an earlier search")
    if plot is not None:
        from sim.view.figures.plots import write_plot

        write_plot(sim.plot_search, result, f"{result.count:,} systems of {size} hysterons", plot)
        note(f"wrote {plot}")
    if as_json:
        emit(document)
    else:
        _print(result, files, count_from)
    raise typer.Exit(not result.hits)


def _print(result: sim.Search, files: list[str], count_from: str) -> None:
    """Print histograms of the periods and the transients, and then the systems that were kept."""
    for name, counts in (("period", result.periods), ("transient", result.transients)):
        rows = []
        for cycles, systems in counts.items():
            label = "endless" if cycles < 0 else str(cycles)
            bar = "#" * round(1 + 4 * log10(systems))
            rows.append([label, f"{systems:,}", bar])
        table([name, "systems", "on a logarithmic scale"], rows, left=(2,))
        say()
    say(
        "A transient can differ by 1 with the point at which a cycle is taken to begin. `graph` "
        f"and `orbits` begin where this search did if you give them --count-from {count_from}."
    )
    low, high = result.interval
    say(
        f"{result.hits:,} of {result.count:,} systems have what you asked for: a share of "
        f"{result.share:.3g} (95% interval {low:.3g} to {high:.3g})."
    )
    rows = []
    for n, find in enumerate(result.finds):
        races = "yes" if find.races else "no"
        file = files[n] if n < len(files) else ""
        rows.append([f"{find.index:,}", f"{find.margin:.4f}", races, file])
    if rows:
        table(["system", "margin", "races", ("file" if files else "")], rows, left=(2, 3))
