"""`hysterons tolerance`."""

from typing import Annotated

import typer

import sim
from sim.cli.options import (
    AngleError,
    Engine,
    Jobs,
    Json,
    LengthError,
    PathText,
    Race,
    RigName,
    Scheduler,
    Seed,
    Start,
    StiffnessError,
    rig_of,
)
from sim.cli.output import emit, note, say, table
from sim.cli.progress import progress


def tolerance(
    rig: RigName,
    samples: Annotated[int, typer.Option(help="How many imperfect builds to simulate.")] = 1000,
    length: LengthError = 0.1,
    angle: AngleError = 0.5,
    stiffness: StiffnessError = 5,
    inertia: Annotated[
        float,
        typer.Option(
            metavar="PERCENT",
            help="The standard deviation of each rotor's inertia, if the drive has times.",
        ),
    ] = 5,
    damping: Annotated[
        float,
        typer.Option(
            metavar="PERCENT",
            help="The standard deviation of each rotor's damping, if the drive has times.",
        ),
    ] = 10,
    rod: Annotated[
        float,
        typer.Option(
            metavar="CM",
            help="The standard deviation of where the rod stops, at each point of its path.",
        ),
    ] = 0,
    unmatched: Annotated[
        bool,
        typer.Option(
            "--unmatched",
            help="Give the two springs of a coupling errors of their own, not the same ones.",
        ),
    ] = False,
    engine: Engine = False,
    race: Race = None,
    path: PathText = None,
    start: Start = None,
    seed: Seed = 0,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Estimate how many builds of a rig work, if every part is a little off.

    A build is a copy of the rig with random errors in its lengths, angles and springs. This also
    lists the parameters whose errors matter most.
    """
    from sim.checking.requirements import meaning_of_working
    from sim.studies.friction import friction_words

    subject = rig_of(rig, path, start, race, instead=meaning_of_working)
    engine = engine or bool(subject.drive.times)  # The model cannot judge a timed drive.
    with progress("simulating builds", counted=False) as update:
        result = sim.tolerance(
            subject,
            samples=samples,
            length=length,
            angle=angle,
            stiffness=stiffness / 100,
            inertia=inertia / 100,
            damping=damping / 100,
            rod=rod,
            unmatched=unmatched,
            engine=engine,
            seed=seed,
            jobs=jobs,
            scheduler=scheduler,
            progress=update,
        )
    if as_json:
        emit(result.to_json())
    else:
        say(
            f"{result.name}: {result.share:.1%} of {samples:,} builds work in the "
            f"{'engine' if engine else 'model'} (95% interval {result.interval[0]:.1%} to "
            f"{result.interval[1]:.1%})."
        )
        say(
            f"The errors have standard deviations of {length:g} cm in lengths, {angle:g}° in "
            f"angles and {stiffness:g}% in stiffnesses."
        )
        if subject.couplings and not unmatched:
            say("The two springs of each coupling are taken to match.")
        say(meaning_of_working(subject))
        if rod:
            say(f"The rod stops at each point with a standard deviation of {rod:g} cm.")
        if rod and subject.edges:
            say(
                "That does not affect its [[edge]] transitions, which may happen wherever the "
                "rod is."
            )
        if subject.drive.times:
            say(f"Each inertia errs by {inertia:g}% too, and each damping by {damping:g}%.")
        if subject.couplings:
            say(
                "If the two springs of each coupling have the same errors, "
                f"{result.share_matched:.1%} work. If each has errors of its own, "
                f"{result.share_unmatched:.1%} do."
            )
        if not engine:
            agreeing = result.engine_samples - result.engine_disagrees
            say(
                f"As a check, the engine simulated {result.engine_samples} of these builds. It "
                f"agrees with the model on {agreeing}."
            )
        say(friction_words(result.max_friction))
        rows = [
            [weakness.parameter, f"{weakness.error:+.3g}", weakness.unit, f"{weakness.sigmas:.1f}"]
            for weakness in result.weakest
        ]
        if rows:
            table(
                ["parameter", "error that alone breaks it", "unit", "in standard deviations"],
                rows[:8],
                left=(0, 2),
            )
    for warning in result.warnings:
        note(f"warning: {warning}")
    if not result.works_as_drawn:
        note("Even the perfect rig does not work; `hysterons run` says why.")
        raise typer.Exit(1)
