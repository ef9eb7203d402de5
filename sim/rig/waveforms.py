"""Motions of the rod in time."""

from dataclasses import replace
from math import ceil, isfinite, sin, tau

from sim.rig.editing import without_transitions
from sim.rig.errors import InputError
from sim.rig.fields import MAX_PATH_POINTS
from sim.rig.parts import Drive, Rig
from sim.rig.validation import validated

POINTS_PER_CYCLE = 200
"""The rod moves steadily between points, and with this many it errs by 0.012% of the amplitude."""


def sine_drive(drive: Drive, amplitude: float, period: float, cycles: float) -> Drive:
    """A sinusoid about the first point of `drive`, from its start. Units are cm and seconds."""
    if not (isfinite(amplitude) and isfinite(period) and period > 0):
        raise InputError(
            f"--sine needs a finite amplitude and a period above 0, not {amplitude:g} cm and "
            f"{period:g} s"
        )
    if not 0 < cycles <= (most := (MAX_PATH_POINTS - 1) // POINTS_PER_CYCLE):
        raise InputError(f"--sine needs more than 0 cycles and at most {most}, not {cycles:g}")
    whole_steps = range(ceil(round(cycles * POINTS_PER_CYCLE, 6)))
    phases = [*(n / POINTS_PER_CYCLE for n in whole_steps), cycles]  # in cycles
    path = [drive.path[0] + round(amplitude * sin(tau * phase), 12) for phase in phases]
    times = [period * phase for phase in phases]
    return validated(lambda: Drive(start=drive.start, path=path, times=times), "--sine")


def with_motion(rig: Rig, motion: Drive) -> Rig:
    """The rig with the path and the times of `motion`, of which nothing is expected."""
    return replace(without_transitions(rig), drive=replace(motion, start=rig.drive.start))
