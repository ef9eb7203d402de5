"""The rotors' angles over time, for a motion that was seen on the bench."""

from collections.abc import Sequence
from dataclasses import replace

from sim.engine.timed import Timed
from sim.results.trace import Trace
from sim.rig.drive import Drive
from sim.rig.parts import Rig
from sim.stepping.stepper import events_to


def fall(rig: Rig, state: str, drive: float) -> Trace:
    """From the moment at which the rotors are let go, with the rod still, until they rest."""
    stepper = Timed(_driven(rig, state, [drive], [0.0]), trace=True)
    stepper.relax()
    assert stepper.trace is not None
    return stepper.trace


def replay(rig: Rig, state: str, path: Sequence[float], times: Sequence[float]) -> Trace:
    """Unlike in a run, the rod waits at neither end, so the trace keeps the clock of `times`."""
    stepper = Timed(_driven(rig, state, path, times), trace=True)
    for point, target in enumerate(path):
        list(events_to(stepper, target, point))
    assert stepper.trace is not None
    return stepper.trace


def _driven(rig: Rig, state: str, path: Sequence[float], times: Sequence[float]) -> Rig:
    return replace(rig, drive=Drive(start=state, path=path, times=times))
