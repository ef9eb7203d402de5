"""What a rig's readout says, and the inputs that a user can give it."""

from sim.results.trace import Trace
from sim.rig.parts import Rig
from sim.rig.state import flipped

AT_REST = 0.25
"""In cm. A rod this near a machine's rest is back at rest, as a hand cannot set it exactly."""

ON_POST = 1e-6
"""In degrees."""

_STALE = "between states"
"""Older rig files have this for every state with no name, though each rotor is then on a post."""


def readout_of(rig: Rig, state: str) -> str | None:
    """A state's label, or `None` if the readout should show the state itself."""
    label = rig.label_of(state)
    return None if label == _STALE and "?" not in state else label


def input_paths(rig: Rig) -> dict[str, list[float]]:
    """For each input of the rig's machine, where the rod goes: from the rest, and back to it."""
    if not (machine := rig.machine):
        return {}
    return {name: [machine.rest, *points, machine.rest] for name, points in machine.inputs.items()}


def input_marks(rig: Rig) -> dict[float, str]:
    """What the ruler says at the rest, and at each point that an input visits."""
    names: dict[float, list[str]] = {}
    for name, (rest, *points) in input_paths(rig).items():
        for point in dict.fromkeys(points):
            names.setdefault(point, []).append(name)
        names[rest] = ["rest"]
    return {point: ", ".join(words) for point, words in sorted(names.items())}


def travel_of(rig: Rig) -> tuple[float, float]:
    """In cm: the lowest and the highest point of the rig's path and of its inputs."""
    points = [min(rig.drive.path), max(rig.drive.path), *input_marks(rig)]
    return min(points), max(points)


def landings(rig: Rig, trace: Trace) -> list[tuple[int, str]]:
    """The first frame, and each in which a rotor lands on its other post, with the state then."""
    arrivals = [
        (frame, rotor, side)
        for rotor, own in enumerate(rig.rotors)
        for frame, angle in zip(*trace.track(rotor), strict=True)
        for post, side in zip(own.posts, "-+", strict=True)
        if abs(angle - post) < ON_POST
    ]
    found = [(0, rig.drive.start)]
    for frame, rotor, side in sorted(arrivals):
        if found[-1][1][rotor] != side:
            found.append((frame, flipped(found[-1][1], rotor)))
    return found
