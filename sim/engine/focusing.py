"""A pymunk space that contains only the rotors that are being looked at.

A step of pymunk costs time for every body and constraint in the space, but the torque on a rotor
depends only on the rotors that it is tied to. So the space has the rotors in *focus* and their
neighbours, and an event costs the same on a chain of any length. Each part is built when it is
first needed, and is kept while it is out of the space, until there are too many such.
"""

from collections.abc import Iterable

import pymunk

from sim.engine.bodies import PivotedRotor, build_link, build_rod, build_rotor, load_on
from sim.engine.holding import HELD
from sim.rig.parts import Rig

MAX_IDLE = 1000
"""The most rotors that are kept built while they are out of the space. Each takes about 7 kB."""

BUILDS_PER_ROTOR = 2
"""A wall that runs along a chain builds each rotor twice: for its first threshold, and to flip it.
A run that needs more builds than that keeps coming back to its rotors, so none is dropped again."""


class FocusedSpace:
    """The bodies and constraints of a rig, of which `focus` puts a few into the `space`."""

    def __init__(self, rig: Rig, angles: list[float]) -> None:
        self.rig = rig
        self.angles = angles
        """The angle at which each rotor was last held. A new body is held there."""
        self.neighbours = _neighbours_in(rig)
        """For each rotor, the others that it is tied to, with the indices of those links."""

        self.space = pymunk.Space()
        self.space.iterations = 2  # The joints are independent; a second pass clears rounding.
        self.rod = build_rod()
        self.space.add(self.rod)

        # All that is built, by the index of the rotor or of the link. Only the rotors in the space
        # are sure to be here.
        self.parts: dict[int, PivotedRotor] = {}
        self.bodies: dict[int, pymunk.Body] = {}
        self._loads: dict[int, list[pymunk.Constraint]] = {}
        self._links: dict[int, pymunk.DampedSpring] = {}

        self._in_focus: set[int] = set()
        self._in_space: set[int] = set()
        self._builds = 0

    def around(self, rotors: Iterable[int]) -> set[int]:
        """Return these rotors, and every rotor that is tied to one of them."""
        group = set(rotors)
        return group.union(*[self.neighbours[rotor] for rotor in group])

    def focus(self, rotors: Iterable[int]) -> None:
        """Put these rotors in the space with all their springs, and clear it of distant ones."""
        wanted = set(rotors)
        if wanted == self._in_focus:
            return
        self._in_focus = wanted
        needed = self.around(wanted)

        # A few spare rotors do no harm, since they are held. They go once they are the majority.
        if len(self._in_space) > 2 * len(needed):
            for rotor in sorted(self._in_space - needed):
                self._in_space.remove(rotor)
                self.space.remove(*self._constraints_on(rotor), self.bodies[rotor])

        for rotor in sorted(needed - self._in_space):
            if rotor not in self.bodies:
                self._build(rotor)
            self.space.add(self.bodies[rotor], *self._constraints_on(rotor))
            self._in_space.add(rotor)

        idle = len(self.bodies) - len(self._in_space)
        if idle > MAX_IDLE and self._builds <= BUILDS_PER_ROTOR * len(self.angles):
            self._discard_idle_parts()

    def reload(self, rig: Rig, rotor: int) -> None:
        """Go on with a rig that differs only in the load of the rotor with this index."""
        self.rig = rig
        if rotor not in self.bodies:
            return
        old_load = self._loads[rotor]
        new_load = load_on(rig.rotors[rotor], self.space.static_body, self.bodies[rotor])
        self._loads[rotor] = new_load
        if rotor in self._in_space:
            self.space.remove(*old_load)
            self.space.add(*new_load)

    def _build(self, rotor: int) -> None:
        self._builds += 1
        description = self.rig.rotors[rotor]
        table = self.space.static_body
        parts = build_rotor(description, rotor, self.rig.bench, table, self.rod, HELD)
        parts.body.angle = self.angles[rotor]
        self.parts[rotor] = parts
        self.bodies[rotor] = parts.body
        self._loads[rotor] = load_on(description, table, parts.body)

    def _discard_idle_parts(self) -> None:
        """Drop the rotors that are out of the space, and their links. `angles` keeps their pose."""
        for rotor in self.bodies.keys() - self._in_space:
            del self.parts[rotor], self.bodies[rotor], self._loads[rotor]
            for links in self.neighbours[rotor].values():
                for link in links:
                    self._links.pop(link, None)

    def _constraints_on(self, rotor: int) -> list[pymunk.Constraint]:
        """List a rotor's own constraints, and its links to the rotors that are in the space."""
        parts = self.parts[rotor]
        constraints = [parts.pivot, parts.posts, parts.drive_spring, *self._loads[rotor]]
        for neighbour, links in self.neighbours[rotor].items():
            if neighbour in self._in_space:
                constraints.extend(map(self._link, links))
        return constraints

    def _link(self, index: int) -> pymunk.DampedSpring:
        """Return the spring of one of the rig's `links`, which is built on first use."""
        if index not in self._links:
            link = self.rig.links[index]
            first, second = link.rotors
            self._links[index] = build_link(link, self.bodies[first - 1], self.bodies[second - 1])
        return self._links[index]


def _neighbours_in(rig: Rig) -> list[dict[int, list[int]]]:
    neighbours: list[dict[int, list[int]]] = [{} for _ in rig.rotors]
    for index, link in enumerate(rig.links):
        first = link.rotors[0] - 1
        second = link.rotors[1] - 1
        neighbours[first].setdefault(second, []).append(index)
        neighbours[second].setdefault(first, []).append(index)
    return neighbours
