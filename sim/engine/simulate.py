"""The engine's run along a rig's path."""

from dataclasses import replace

from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.timed import Timed
from sim.engine.timestep import STEP_FRACTION
from sim.progress import Progress, unreported
from sim.results.run import Run
from sim.rig.parts import Rig
from sim.stepping.stepper import follow


def simulate(
    rig: Rig, *, rate: float | None = None, trace: bool = False, progress: Progress = unreported
) -> Run:
    """Run a rig along its path in the pymunk engine.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.
    rate
        The rod's speed in cm/s. By default the rod keeps to the `times` of the rig's drive, and
        with none of those the run is quasistatic.
    trace
        Keep the rotors' angles over time, as `trace` of the result.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Run
        The states and the events.

    Raises
    ------
    InputError
        For an abstract model, a rate out of range, or rotors that do not come to rest.

    Examples
    --------
    >>> [round(event.drive, 2) for event in sim.simulate("latch").events]
    [6.85, 30.46, 9.35, 2.34]
    """
    if rate is None and rig.drive.times:
        return _run(Timed(rig, trace), None, progress)
    if rate is None:
        return quasistatic_run(rig, None, trace, progress)
    return ramp_run(rig, rate, STEP_FRACTION, trace, progress)


def quasistatic_run(
    rig: Rig,
    step_fraction: float | None = None,
    trace: bool = False,
    progress: Progress = unreported,
) -> Run:
    drive = rig.drive
    stepper = Quasistatic(rig, drive.start, drive.path[0], step_fraction=step_fraction, trace=trace)
    return _run(stepper, None, progress)


def ramp_run(
    rig: Rig,
    rate: float,
    step_fraction: float,
    trace: bool = False,
    progress: Progress = unreported,
) -> Run:
    return _run(Ramp(rig, rate, step_fraction, trace), rate, progress)


def _run(stepper: Quasistatic | Ramp | Timed, rate: float | None, progress: Progress) -> Run:
    drive = stepper.mechanism.rig.drive
    times = tuple(drive.times) if drive.times and isinstance(stepper, Timed) else None
    run = follow(stepper, drive.path, rate, progress, times)
    return replace(
        run,
        angles=stepper.mechanism.paper_angles(),
        trace=stepper.trace,
        warnings=tuple(stepper.warnings),
    )
