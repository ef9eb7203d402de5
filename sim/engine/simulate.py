"""The engine's run along a rig's path."""

from dataclasses import replace

from sim.engine.driver import EngineDriver
from sim.engine.gauge import Gauge
from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.timed import Timed
from sim.results.balance import Balance
from sim.results.run import Run
from sim.results.trace import Trace
from sim.rig.parts import Rig, angles_in
from sim.stepping.handover import Context, Instant
from sim.stepping.ledger import Ledger
from sim.stepping.stepper import follow
from sim.tools.progress import Progress, unreported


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
    return engine_run(rig, rate, trace, progress)


def engine_run(
    rig: Rig,
    rate: float | None = None,
    trace: bool = False,
    progress: Progress = unreported,
    ledger: Ledger | None = None,
) -> Run:
    """As `simulate`. All that moves is noted in the `ledger`, if there is one."""
    drive = rig.drive
    kept = Trace(drive.path[0], angles_in(rig, drive.start)) if trace else None
    context = Context(trace=kept, ledger=ledger)
    if rate is not None:
        return _run(Ramp(rig, rate, context=context), rate, progress)
    driver = EngineDriver(rig, Instant(drive.start, drive.path[0]), context, bool(drive.times))
    return _run(driver.stepper, None, progress)


def counted_run(
    rig: Rig, rate: float | None = None, trace: bool = False, progress: Progress = unreported
) -> tuple[Run, Balance, tuple[float, ...]]:
    """A run with its balance, and with the energy in N·cm that each of its events released."""
    ledger = Ledger(rig, Gauge, angles_in(rig, rig.drive.start), rig.drive.path[0])
    ledger.released = released = list[float]()
    run = engine_run(rig, rate, trace, progress, ledger)
    return run, ledger.balance(run.path[-1]), tuple(released)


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
