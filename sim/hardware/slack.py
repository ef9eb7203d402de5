"""Warn of springs that get shorter than their rest length.

Such a spring pushes in the simulation, but a real one goes slack. A quick bound clears nearly all
springs, and only the rest are followed through a trace of the run.
"""

from math import cos, radians, sin

import numpy as np
from numpy.typing import NDArray

from sim.analytic.torque import coupling_length, drive_length
from sim.results.finding import Finding, naming
from sim.results.trace import Trace
from sim.rig.parts import Rig, Spring
from sim.tools.digits import position_words


def could_go_slack(rig: Rig) -> tuple[list[int], list[Spring]]:
    """Return the springs that a quick bound cannot clear. Usually there are none.

    The drive springs come as their rotors' indices, and then the springs between rotors.
    """
    widest_angles = [radians(max(map(abs, rotor.posts))) for rotor in rig.rotors]

    rotors = []
    for i, rotor in enumerate(rig.rotors):
        shortest = rig.bench.rod_distance + rotor.arm * cos(widest_angles[i])
        if shortest < rotor.rest_length:
            rotors.append(i)

    links = []
    for link in rig.links:
        if not any(link.arms):
            continue
        first, second = link.rotors
        first_reach = abs(link.arms[0]) * sin(widest_angles[first - 1])
        second_reach = abs(link.arms[1]) * sin(widest_angles[second - 1])
        shortest = abs(first - second) * rig.bench.spacing - (first_reach + second_reach)
        if shortest < link.rest_length:
            links.append(link)
    return rotors, links


def slack_springs(rig: Rig, trace: Trace) -> list[Finding]:
    """Warn once of each rotor, and each pair of rotors, with a spring that goes slack in a run."""
    rotors, links = could_go_slack(rig)
    drives = np.asarray(trace.drives)
    warnings: dict[tuple[int, ...], Finding] = {}

    def warn_if_slack(
        numbers: tuple[int, ...], spring: str, rest_length: float, length: float, position: float
    ) -> None:
        if length < rest_length and numbers not in warnings:
            message = (
                f"At {position_words(position)} {spring} {naming(numbers)} is {length:.2f} cm "
                f"long, under its rest length of {rest_length:g} cm. A real spring goes slack "
                "there; use a shorter one."
            )
            warnings[numbers] = Finding("slack", message, float(position), numbers)

    for i in rotors:
        length, position = _shortest_drive_spring(rig, trace, i, drives)
        warn_if_slack((i + 1,), "the drive spring of", rig.rotors[i].rest_length, length, position)
    for link in links:
        frames, lengths = link_lengths(rig, trace, link)
        shortest = lengths.argmin()
        position = drives[frames[shortest]]
        pair = tuple(sorted(link.rotors))
        warn_if_slack(pair, "a spring between", link.rest_length, lengths[shortest], position)
    return list(warnings.values())


def _shortest_drive_spring(
    rig: Rig, trace: Trace, i: int, drives: NDArray[np.float64]
) -> tuple[float, float]:
    """Return the least length of one drive spring, and where the rod then is, both in cm."""
    rotor = rig.rotors[i]
    # The spring is shortest with its foot right below its mount. Between two frames the rod
    # passes every position, so take the one nearest to that. Each array is (frames,).
    theta = np.radians(trace.held_angles(i, np.arange(len(trace))))
    next_drives = np.append(drives[1:], drives[-1])
    below_mount = rotor.arm * np.sin(theta) - rotor.offset
    closest = below_mount.clip(np.minimum(drives, next_drives), np.maximum(drives, next_drives))
    lengths = drive_length(closest + rotor.offset, theta, rotor.arm, rig.bench.rod_distance, np)
    shortest = lengths.argmin()
    return lengths[shortest], closest[shortest]


def link_lengths(
    rig: Rig, trace: Trace, link: Spring
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """Return the frames in which a spring between two rotors moves, and its length in each."""
    i = link.rotors[0] - 1
    j = link.rotors[1] - 1
    frames = np.union1d(trace.track(i)[0], trace.track(j)[0])
    theta_i = np.radians(trace.held_angles(i, frames))
    theta_j = np.radians(trace.held_angles(j, frames))
    apart = (j - i) * rig.bench.spacing
    return frames, coupling_length(theta_i, theta_j, link.arms[0], link.arms[1], apart, np)
