"""`hysterons design`."""

from dataclasses import replace
from typing import Annotated

import typer

import sim
from sim.cli.options import Jobs, Json, Scheduler, Seed, require_outputs, rig_of
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress
from sim.files.writing import PAGES, require_writable
from sim.rig.errors import InputError


def design(
    target: Annotated[
        str, typer.Argument(metavar="TARGET", help="A target, a model, or a graph in JSON.")
    ],
    output: Annotated[str, typer.Option("-o", "--output", metavar="FILE", help="The rig file.")],
    start: Annotated[
        str | None, typer.Option("--from", metavar="RIG", help="Adjust this rig.")
    ] = None,
    free: Annotated[
        list[str] | None,
        typer.Option(metavar="PARAMETER", help="What may change on it, such as 'rotor.*.offset'."),
    ] = None,
    sheet: Annotated[
        str | None, typer.Option(metavar="FILE", help="Its build sheet, as .html.")
    ] = None,
    scale: Annotated[float, typer.Option(help="Multiply the path, to put a model's in cm.")] = 1.0,
    seed: Seed = 0,
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Stop by then.")] = 24.0,
    patience: Annotated[int, typer.Option(help="Stop after this many attempts with no gain.")] = 8,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Find a buildable rig that has the wanted states."""
    from sim.files.saving import existing_text, save_like
    from sim.inverse.targets import target_of
    from sim.rig.validation import validated

    require_outputs(as_json, [output, sheet], target)
    if sheet is not None:
        require_writable(sheet, PAGES)
    wanted = target_of(target)
    if not scale > 0:
        raise InputError(f"--scale must be positive, not {scale:g}")
    if (drive := wanted.drive) and scale != 1:
        path = [round(scale * point, 9) for point in drive.path]
        wanted = replace(wanted, drive=validated(lambda: replace(drive, path=path), "--scale"))
    given = None if start is None else rig_of(start)
    names = [name for words in free or () for name in words.split(",")]
    with progress("designing (seconds)") as update:
        found = sim.design(
            wanted,
            start=given,
            free=names,
            seed=seed,
            time_limit=time_limit,
            patience=patience,
            jobs=jobs,
            scheduler=scheduler,
            progress=update,
        )
    if found.rig:
        # The comments of an earlier file are about another rig, unless it is the one adjusted.
        save_like(found.rig, output, "" if start is None else existing_text(start))
        note(f"wrote {output}")
        if sheet is not None:
            sim.write_sheet(found.rig, sheet)
            note(f"wrote {sheet}")
        if found.timed_out:
            note("The time limit ended the search, so another machine may find another rig.")
    if as_json:
        keys = ("margin", "attempts", "timed_out", "message")
        emit({"file": output if found.rig else None} | {key: getattr(found, key) for key in keys})
    elif found.rig:
        _print(found.rig)
        say(found.message)
    if not found.rig:
        note(found.message)
        raise typer.Exit(1)


def _print(rig: "sim.Rig") -> None:
    rows = [
        [
            str(n),
            "{:g} to {:g}".format(*r.posts),
            f"{r.offset:g}",
            f"{r.stiffness:g}/{r.rest_length:g}",
        ]
        for n, r in enumerate(rig.rotors, 1)
    ]
    table(["rotor", "posts (°)", "offset (cm)", "drive spring"], rows)
    links: list[tuple[sim.Coupling | sim.Spring, str, str]] = []
    links += [(pair, pair.kind, f"{pair.arm:g}") for pair in rig.couplings]
    links += [(spring, "single", "{:g}, {:g}".format(*spring.arms)) for spring in rig.springs]
    rows = [
        ["{} and {}".format(*link.rotors), kind, arms, f"{link.stiffness:g}/{link.rest_length:g}"]
        for link, kind, arms in links
    ]
    if rows:
        say()
        table(["rotors", "coupling", "arm (cm)", "spring"], rows)
    say()
