"""The engine's run along a rig's path.

This chooses one of the engine's three steppers, and `follow` takes it along the path: a `Ramp` if a
rate is given, `Timed` if the rig's drive has times, and otherwise `Quasistatic`.
"""

from dataclasses import replace

from sim.engine.gauge import Gauge
from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.timed import Timed
from sim.results.balance import Balance
from sim.results.run import Run
from sim.results.trace import Trace
from sim.rig.parts import Rig, angles_in
from sim.stepping.handover import Context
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
        The rod's speed in cm/s. By default the rod follows the `times` of the rig's drive. If
        there are none, it moves slowly and waits for every flip.
    trace
        Keep the rotors' angles over time, as `trace` of the result.
    progress
        A function that is called now and then with the amount of work done, and the total.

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
    return _run(rig, rate, trace, progress, ledger=None)


def counted_run(
    rig: Rig, rate: float | None = None, trace: bool = False, progress: Progress = unreported
) -> tuple[Run, Balance, tuple[float, ...]]:
    """Simulate a rig, and return the run, its energy balance, and the N·cm that each event lost."""
    ledger = Ledger(rig, Gauge, angles_in(rig, rig.drive.start), rig.drive.path[0])
    released: list[float] = []
    ledger.released = released
    run = _run(rig, rate, trace, progress, ledger)
    balance = ledger.balance(run.path[-1])  # This also completes `released`.
    return run, balance, tuple(released)


def _run(
    rig: Rig, rate: float | None, trace: bool, progress: Progress, ledger: Ledger | None
) -> Run:
    """Run a rig along its path, and note all that moves in the ledger if there is one."""
    drive = rig.drive
    frames = Trace(drive.path[0], angles_in(rig, drive.start)) if trace else None
    context = Context(trace=frames, ledger=ledger)

    stepper: Quasistatic | Ramp | Timed
    times = None
    if rate is not None:
        stepper = Ramp(rig, rate, context=context)
    elif drive.times:
        stepper = Timed(rig, context=context)
        times = tuple(drive.times)
    else:
        stepper = Quasistatic(rig, drive.start, drive.path[0], remember=True, context=context)

    run = follow(stepper, drive.path, rate, progress, times)
    return replace(
        run,
        angles=stepper.mechanism.paper_angles(),
        trace=stepper.trace,
        warnings=tuple(stepper.warnings),
    )
