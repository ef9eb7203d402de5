"""Springs that get shorter than their rest length. They push here, but a real one goes slack."""

from math import cos, radians, sin

import numpy as np
from numpy.typing import NDArray

from sim.analytic.torque import coupling_length, drive_length
from sim.results.finding import Finding, naming
from sim.results.trace import Trace
from sim.rig.parts import Rig, Spring


def could_go_slack(rig: Rig) -> tuple[list[int], list[Spring]]:
    """The rotors' indices and the springs that a quick bound cannot clear. Usually none."""
    widest = [radians(max(map(abs, rotor.posts))) for rotor in rig.rotors]
    rotors = [
        i
        for i, rotor in enumerate(rig.rotors)
        if rig.bench.rod_distance + rotor.arm * cos(widest[i]) < rotor.rest_length
    ]

    def gap(link: Spring) -> float:
        swings = (abs(a) * sin(widest[n - 1]) for n, a in zip(link.rotors, link.arms, strict=True))
        return abs(link.rotors[0] - link.rotors[1]) * rig.bench.spacing - sum(swings)

    return rotors, [link for link in rig.links if any(link.arms) and gap(link) < link.rest_length]


def slack_springs(rig: Rig, trace: Trace) -> list[Finding]:
    """A warning for each rotor, and each pair of rotors, with a spring that goes slack in a run."""
    rotors, links = could_go_slack(rig)
    drives = np.asarray(trace.drives)
    found: dict[tuple[int, ...], Finding] = {}

    def warn(numbers: tuple[int, ...], what: str, rest: float, length: float, at: float) -> None:
        if length < rest and numbers not in found:
            message = (
                f"At {at:.4f} cm {what} {naming(numbers)} is {length:.2f} cm long, under its rest "
                f"length of {rest:g} cm. A real spring goes slack there; use a shorter one."
            )
            found[numbers] = Finding("slack", message, float(at), numbers)

    for i in rotors:
        rotor = rig.rotors[i]
        # The spring is shortest with its foot right below its mount. Between two frames the rod
        # passes every position, so take the one nearest to that. Each array is (frames,).
        theta = np.radians(trace.held_angles(i, np.arange(len(trace))))
        later = np.append(drives[1:], drives[-1])
        below_mount = rotor.arm * np.sin(theta) - rotor.offset
        closest = below_mount.clip(np.minimum(drives, later), np.maximum(drives, later))
        lengths = drive_length(closest + rotor.offset, theta, rotor.arm, rig.bench.rod_distance, np)
        n = lengths.argmin()
        warn((i + 1,), "the drive spring of", rotor.rest_length, lengths[n], closest[n])
    for link in links:
        frames, lengths = link_lengths(rig, trace, link)
        n = lengths.argmin()
        pair = tuple(sorted(link.rotors))
        warn(pair, "a spring between", link.rest_length, lengths[n], drives[frames[n]])
    return list(found.values())


def link_lengths(
    rig: Rig, trace: Trace, link: Spring
) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The frames in which either end of a spring between two rotors moves, and its length then."""
    i, j = link.rotors[0] - 1, link.rotors[1] - 1
    frames = np.union1d(trace.track(i)[0], trace.track(j)[0])
    theta, other = (np.radians(trace.held_angles(rotor, frames)) for rotor in (i, j))
    apart = (j - i) * rig.bench.spacing
    return frames, coupling_length(theta, other, link.arms[0], link.arms[1], apart, np)
