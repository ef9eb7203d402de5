"""`hysterons record`."""

import re
from typing import Annotated

import typer

import sim
from sim.cli.options import (
    NO_MOTION,
    Inputs,
    Motion,
    PathText,
    Race,
    Rate,
    Start,
    ThemeOption,
    driven_by_table,
    fed,
    only_agreement,
    require_outputs,
    rig_of,
)
from sim.cli.output import note
from sim.cli.progress import progress
from sim.errors import InputError


@driven_by_table
def record(
    rigs: Annotated[
        list[str],
        typer.Argument(
            metavar="RIG [RIG]",
            help="A rig file or a scene's name. If you give two, they run side by side.",
        ),
    ],
    output: Annotated[
        str,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help="Write to this .mp4, .webm, .gif, .png, .svg or .pdf file. A name such as "
            "frames/%04d.png gives a file for each frame. An .html file is a page in which the "
            "reader moves the rod.",
        ),
    ],
    size: Annotated[
        str | None,
        typer.Option(
            metavar="WxH",
            help="The size in pixels. By default it is 1280x720, or 800x450 for a GIF.",
        ),
    ] = None,
    fps: Annotated[
        float | None, typer.Option(help="Frames a second. By default there are 30, or 20 in a GIF.")
    ] = None,
    duration: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS", help="Speed up or slow down the video so that it lasts this long."
        ),
    ] = None,
    at: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="The moment that a still picture shows. By default it is the end of the run.",
        ),
    ] = None,
    panels: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,…",
            help="The panels to show: any of title, time, thresholds, energy, force, loop, graph, "
            "legend, torques, interactions and caption. The word 'all' shows every panel, and "
            "'none' shows only a large view of the rig, with its states and readout.",
        ),
    ] = None,
    rotor: Annotated[
        int,
        typer.Option(help="The number of the rotor whose energy, loop and torques are shown."),
    ] = 1,
    title: Annotated[
        str | None, typer.Option(metavar="TEXT", help="A heading, in place of the rig's own.")
    ] = None,
    present: Annotated[
        bool,
        typer.Option("--present", help="Lay it out for slides: large print, and up to two panels."),
    ] = False,
    knob: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PARAMETER FROM TO",
            help="Give a web page a slider for this parameter, such as rotor.1.posts 10 45. It "
            "may be given twice.",
        ),
    ] = None,
    theme: ThemeOption = "light",
    first: Annotated[
        float | None,
        typer.Option("--from", metavar="SECONDS", help="Leave out what comes before this time."),
    ] = None,
    last: Annotated[
        float | None,
        typer.Option("--to", metavar="SECONDS", help="Leave out what comes after this time."),
    ] = None,
    inputs: Inputs = None,
    path: PathText = None,
    motion: Motion = NO_MOTION,
    start: Start = None,
    rate: Rate = None,
    race: Race = None,
) -> None:
    """Write a video, a GIF, a picture or a live web page of a rig."""
    pixels = None if size is None else _pixels(size)
    motion = motion.require_alone(path, rate)
    subjects = [rig_of(rig, path, start, race, motion, only_agreement) for rig in rigs]
    if inputs is not None:
        others = path, start, motion.table, motion.sine
        subjects = [fed(subject, inputs, *others)[0] for subject in subjects]
    if "%" not in output:  # the folder of numbered frames is made if need be
        require_outputs(False, [output], *rigs, motion.table)
    with progress("recording", counted=False) as update:
        sim.record(
            subjects,
            output,
            size=pixels,
            fps=fps,
            duration=duration,
            at=at,
            rate=rate,
            panels=panels,
            present=present,
            knobs=[_knob(text) for text in knob] if knob else None,
            rotor=rotor,
            title=title,
            theme=theme,
            start=first,
            stop=last,
            side_by_side=len(rigs) > 1,
            progress=update,
        )
    note(f"wrote {output}")


def _pixels(size: str) -> tuple[int, int]:
    """Read the width and the height from the text of --size."""
    sides = re.fullmatch(r"\s*(\d{1,6})\s*[xX×,]\s*(\d{1,6})\s*", size)
    if not sides:
        raise InputError(f"--size: '{size}' is not a size such as 1280x720")
    return int(sides[1]), int(sides[2])


def _knob(text: str) -> tuple[str, float, float]:
    """Read the parameter and its two ends from the text of a --knob."""
    name, *ends = text.split() or [""]
    try:
        first, last = (float(end.replace("−", "-")) for end in ends)
    except ValueError:
        raise InputError(f"--knob {text}: needs a parameter and two numbers") from None
    return name, first, last
