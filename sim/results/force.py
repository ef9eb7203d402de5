"""The force on the rod along a run."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from sim.results.run import Event


@dataclass(frozen=True)
class Loop:
    """A part of a run that leads from a state back to that state.

    Attributes
    ----------
    states
        The states on the way, with the first again at the end. A smaller loop in it is left out.
    area
        In N·cm: the work that one turn of it costs, which is what its events release.
    turns
        How often the run goes round it.

    Examples
    --------
    >>> loop = sim.force_curve("latch").loops[0]
    >>> loop.states, round(loop.area, 3)
    (('--', '+-', '++', '-+', '--'), 32.258)
    """

    states: tuple[str, ...]
    area: float
    turns: int = 1


@dataclass(frozen=True)
class ForceCurve:
    """The force of the hand on the rod, against the rod's position.

    Attributes
    ----------
    name
        The rig's name.
    drives, forces
        In cm and N, in the order of the run. Both sides of each jump are there, and the points are
        close enough to integrate.
    events, released
        Each `Event`, and the energy in N·cm that it released.
    jumps
        For each event, the indices of the points at which it begins and ends.
    work
        The rod's work along the whole path, in N·cm.
    loops
        Each `Loop`.

    Examples
    --------
    >>> curve = sim.force_curve("latch")
    >>> [round(curve.forces[point], 4) for point in curve.jumps[0]]
    [-0.6793, -1.2342]
    """

    name: str
    drives: tuple[float, ...] = field(repr=False)
    forces: tuple[float, ...] = field(repr=False)
    events: tuple[Event, ...] = field(repr=False)
    released: tuple[float, ...]
    jumps: tuple[tuple[int, int], ...] = field(repr=False)
    work: float
    loops: tuple[Loop, ...]

    def to_numpy(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return the drives (cm) and the forces (N) as arrays, by point."""
        return np.array(self.drives), np.array(self.forces)
