"""`hysterons learn`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import (
    AngleError,
    Json,
    LengthError,
    Seed,
    StiffnessError,
    back_up,
    require_outputs,
    rig_of,
    time_limit_option,
)
from sim.cli.output import emit, note, say
from sim.cli.progress import progress
from sim.files.writing import PICTURES, require_writable
from sim.tools.deadline import LEARN_LIMIT


def learn(
    teacher: Annotated[
        str,
        typer.Argument(
            metavar="TEACHER",
            help=(
                "What shows the flips to learn: a rig, a scene, a model, or a transition graph "
                "with its flips."
            ),
        ),
    ],
    output: Annotated[
        str,
        typer.Option("-o", "--output", metavar="FILE", help="Write the taught rig to this file."),
    ],
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="RIG", help="Teach this rig, in place of a blank one."),
    ] = None,
    handicap: Annotated[
        float,
        typer.Option(
            metavar="CM",
            help=(
                "While it learns, the correct rotor must flip this much of the rod's travel "
                "ahead of any other."
            ),
        ),
    ] = 0.3,
    max_mistakes: Annotated[int, typer.Option(help="Give up after this many mistakes.")] = 2000,
    time_limit: Annotated[float | None, time_limit_option(LEARN_LIMIT)] = None,
    length: LengthError = 0.0,
    angle: AngleError = 0.0,
    stiffness: StiffnessError = 0.0,
    friction: Annotated[
        float | None,
        typer.Option(
            metavar="CM",
            help=(
                "The friction in the pupil's bearings: a bearing's radius times its coefficient "
                "of friction."
            ),
        ),
    ] = None,
    sloppiness: Annotated[
        float,
        typer.Option(
            metavar="SHARE",
            help=(
                "Make each nudge too large or too small, at random, by up to this share, such as "
                "0.2."
            ),
        ),
    ] = 0.0,
    seed: Seed = 0,
    plot: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help=(
                "Plot the mistakes and the parameters against the rounds of teaching, as .png, "
                ".svg or .pdf."
            ),
        ),
    ] = None,
    video: Annotated[
        str | None,
        typer.Option(
            metavar="FILE", help="Film the parts as they are nudged, as .mp4, .webm or .gif."
        ),
    ] = None,
    watch: Annotated[
        bool, typer.Option("--watch", help="Show the parts as they are nudged, in a window.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Teach a rig a sequence of flips, by nudging its parts after each mistake.

    The teacher gives that sequence, which is called the pathway. The rig that learns it is called
    the pupil.
    """
    require_outputs(as_json, [output, plot, video], teacher, start)
    if plot is not None:
        require_writable(plot, PICTURES)

    def save(taught: sim.Learning) -> None:
        if not taught.learnt:
            back_up(output)
        sim.save(taught.rig, output)
        note(f"wrote {output}")

    with progress("learning") as update:
        taught = sim.learn(
            teacher,
            start=None if start is None else rig_of(start),
            handicap=handicap,
            max_mistakes=max_mistakes,
            time_limit=LEARN_LIMIT if time_limit is None else time_limit,
            length=length,
            angle=angle,
            stiffness=stiffness / 100,
            friction=friction,
            sloppiness=sloppiness,
            seed=seed,
            video=video,
            watch=watch,
            progress=update,
            finished=save,
        )
    if plot is not None:
        from sim.learning.plot import write_learning

        write_learning(taught, plot)
    for path in (plot, video):
        if path:
            note(f"wrote {path}")
    if as_json:
        document = {
            "learnt": taught.learnt,
            "mistakes": taught.mistakes,
            "margin": taught.margin,
            "message": taught.message,
            "failing": taught.failing,
            "file": output,
            "clashes": [clash.message for clash in taught.clashes],
            "yield": taught.share,
        }
        emit(document)
    else:
        say(taught.message)
    raise typer.Exit(not taught.learnt)
