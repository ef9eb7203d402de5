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
    poses: Poses
    loads: list[Load]
    """The greatest on each spring, in the order of `named_springs`."""
    travel: tuple[float, float]
    """The lowest and the highest position of the rod, in cm."""


def use_of(rig: Rig, progress: Progress = unreported) -> Use:
    driven = [on_drive(rig, drive) for drive in every_drive(rig)]
    runs = [simulate(one, trace=True, progress=progress) for one in driven]
    each_run = [loads_of(one, run) for one, run in zip(driven, runs, strict=True)]
    return Use(
        poses_of(rig, [run.require_trace() for run in runs]),
        [max(loads, key=lambda load: load.extension) for loads in zip(*each_run, strict=True)],
        (min(min(run.path) for run in runs), max(max(run.path) for run in runs)),
    )


def extensions_in(rig: Rig, poses: Poses) -> Floats:
    """In cm: the most that each spring is stretched in any of these poses, of shape (springs,)."""
    angles, y = poses.angles.T, rig.bench.rod_distance
    lengths = [
        drive_length(poses.drives + rotor.offset, theta, rotor.arm, y, np)
        for rotor, theta in zip(rig.rotors, angles, strict=True)
    ]
    for link in rig.links:
        i, j = link.rotors[0] - 1, link.rotors[1] - 1
        apart = (j - i) * rig.bench.spacing
        lengths.append(coupling_length(angles[i], angles[j], link.arms[0], link.arms[1], apart, np))
    return np.asarray(np.max(lengths, axis=1) - [s.rest_length for _, s in named_springs(rig)])
