"""What a rig goes through in use: on its own drive, and on every transition that it must make."""

from typing import NamedTuple

import numpy as np

from sim.analytic.required import every_drive, on_drive
from sim.analytic.torque import coupling_length, drive_length
from sim.engine.simulate import simulate
from sim.hardware.loads import Load, loads_of, named_springs
from sim.hardware.motion import Poses, poses_of
from sim.rig.parts import Rig
from sim.tools.arrays import Floats
from sim.tools.progress import Progress, unreported


class Use(NamedTuple):
    """All that the parts of a rig must be sized for."""

    poses: Poses
    loads: list[Load]
    """The most that each spring bears, in the order of `named_springs`."""
    travel: tuple[float, float]
    """The lowest and the highest position of the rod, in cm."""


def use_of(rig: Rig, progress: Progress = unreported) -> Use:
    """Run the engine on each of a rig's drives, and gather what its parts go through."""
    rigs = [on_drive(rig, drive) for drive in every_drive(rig)]
    runs = [simulate(driven, trace=True, progress=progress) for driven in rigs]

    by_run = [loads_of(driven, run) for driven, run in zip(rigs, runs, strict=True)]
    by_spring = zip(*by_run, strict=True)
    greatest = [max(loads, key=lambda load: load.extension) for loads in by_spring]

    poses = poses_of(rig, [run.require_trace() for run in runs])
    low = min(min(run.path) for run in runs)
    high = max(max(run.path) for run in runs)
    return Use(poses, greatest, (low, high))


def extensions_in(rig: Rig, poses: Poses) -> Floats:
    """Return each spring's greatest extension in these poses, in cm, of shape (springs,)."""
    angles = poses.angles.T
    lengths = []
    for rotor, theta in zip(rig.rotors, angles, strict=True):
        feet = poses.drives + rotor.offset
        lengths.append(drive_length(feet, theta, rotor.arm, rig.bench.rod_distance, np))
    for link in rig.links:
        i = link.rotors[0] - 1
        j = link.rotors[1] - 1
        apart = (j - i) * rig.bench.spacing
        lengths.append(coupling_length(angles[i], angles[j], link.arms[0], link.arms[1], apart, np))
    rest_lengths = [spring.rest_length for _, spring in named_springs(rig)]
    return np.asarray(np.max(lengths, axis=1) - rest_lengths)
