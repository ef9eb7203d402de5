"""The engine's run along a rig's path."""

from sim.engine.quasistatic import Quasistatic
from sim.engine.ramp import Ramp
from sim.engine.timestep import FINE
from sim.progress import Progress, unreported
from sim.results.run import Run
from sim.rig.errors import InputError
from sim.rig.parts import Rig


def simulate(
    rig: Rig, *, rate: float | None = None, trace: bool = False, progress: Progress = unreported
) -> Run:
    """Run a rig in pymunk: quasistatically, or with the rod moving at `rate` cm/s.

    With `trace`, the run keeps the rotors' angles over time.
    """
    if not isinstance(rig, Rig):
        raise InputError("an abstract model has no machine to simulate; predict its run instead")
    if rate is None:
        return quasistatic_run(rig, None, trace, progress)
    return ramp_run(rig, rate, FINE, trace, progress)


def quasistatic_run(
    rig: Rig, fineness: float | None = None, trace: bool = False, progress: Progress = unreported
) -> Run:
    path = tuple(rig.drive.path)
    stepper = Quasistatic(rig, rig.drive.start, path[0], fineness=fineness, trace=trace)
    events = [event] if (event := stepper.relax()) else []
    states, between = [], {}
    for point, target in enumerate(path):
        while event := stepper.advance(target, point):
            events.append(event)
        states.append(stepper.state)
        if angles := stepper.between():
            between[point] = angles
        progress(point + 1, len(path))
    final = stepper.machine.paper_angles()
    return Run(path, tuple(states), tuple(events), final, between, trace=stepper.trace)


def ramp_run(
    rig: Rig, rate: float, fineness: float, trace: bool = False, progress: Progress = unreported
) -> Run:
    """The rod waits for the rotors at the first and the last point of the path, and at no other."""
    path = tuple(rig.drive.path)
    ramp = Ramp(rig, rate, fineness, trace)
    states, between = [], {}
    for point, target in enumerate(path):
        ramp.move(target, point)
        if point in (0, len(path) - 1):
            ramp.stand(point)
        states.append(ramp.machine.sides.decode())
        if angles := ramp.between():
            between[point] = angles
        progress(point + 1, len(path))
    final = ramp.machine.paper_angles()
    return Run(path, tuple(states), tuple(ramp.events), final, between, rate=rate, trace=ramp.trace)
