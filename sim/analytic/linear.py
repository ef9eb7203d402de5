"""Thresholds that are linear in the state (Eq. 1), and the paper's two mappings onto them.

An abstract model gives the bare thresholds and the interactions J itself. A *mapping* works them
out from a rig's springs. An abstract model that lists its thresholds state by state is here too.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from math import cos, inf, tan

from sim.analytic.dense import Dense
from sim.analytic.torque import (
    Link,
    coupling_torque,
    links_by_rotor,
    posts_in_radians,
    steady_torque,
)
from sim.errors import InputError
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import PLUS
from sim.stepping.queue import StableRange

Row = dict[int, float]
"""The Jᵢⱼ of one hysteron i that are not zero, by j."""

_DENSE = 6
"""The number of interactions for each hysteron from which arrays take a flip faster than heaps."""


class Linear:
    """The thresholds γᵢ± = γᵢ,₀± − Σⱼ Jᵢⱼ± sⱼ (Eq. 1).

    `bare` and `rows` each hold a pair for every rotor: for going up, and for going down.
    """

    def __init__(self, bare: Sequence[Sequence[float]], rows: Sequence[Sequence[Row]]) -> None:
        self.bare = bare
        self.rows = rows
        self.affected: list[list[int]] = [[] for _ in bare]
        for i, (up, down) in enumerate(rows):
            for j in up.keys() | down.keys():
                self.affected[j].append(i)
        size = len(bare)
        interactions = sum(map(len, self.affected))
        is_dense = interactions >= max(_DENSE, size / 100) * size
        self.dense = Dense(bare, rows) if is_dense else None

    @cached_property
    def cooperative(self) -> bool:
        """Whether no J is negative, and no state puts a down threshold above its up threshold."""
        for (bare_up, bare_down), (up, down) in zip(self.bare, self.rows, strict=True):
            least_interaction = min([0.0, *up.values(), *down.values()])
            neighbours = up.keys() | down.keys()
            most_narrowing = sum(abs(up.get(j, 0) - down.get(j, 0)) for j in neighbours)
            if not (least_interaction >= 0 and bare_up - bare_down >= most_narrowing):
                return False
        return True

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        """Return the one range of the drive in which `rotor` keeps its side."""
        upper = state[rotor] == PLUS
        field = 0.0
        for j, strength in self.rows[rotor][upper].items():
            field += strength if state[j] == PLUS else -strength
        threshold = self.bare[rotor][upper] - field
        return [(threshold, inf) if upper else (-inf, threshold)]


def abstract(model: Model) -> Linear:
    """Return the thresholds of an abstract model that is given by its interactions."""
    bare = list(zip(model.up, model.down, strict=True))
    rows = [[_nonzero(up), _nonzero(down)] for up, down in zip(*model.matrices(), strict=True)]
    return Linear(bare, rows)


def _nonzero(strengths: Sequence[float]) -> Row:
    return {j: strength for j, strength in enumerate(strengths) if strength}


def linear_mapping(rig: Rig) -> Linear:
    """Map a rig by Eqs. 3 and 4: any angles, and exact coupling springs.

    The drive springs are taken to have no rest length.
    """
    return _mapping(rig, coupling_torque, cos)


def small_angle_mapping(rig: Rig) -> Linear:
    """Map a rig by Eqs. 5 to 7: small angles, and no rest lengths.

    Each spring gives k ℓᵢ (w + ℓⱼ (θⱼ − θᵢ)), which is Eq. S6 at x₀ = 0. The two springs of a pair
    add up to the paper's 2 g k ℓ² (θⱼ − θᵢ).
    """

    def torque(theta: float, other_theta: float, link: Link) -> float:
        lever = link.arm * (link.apart + link.other_arm * (other_theta - theta))
        return float(link.stiffness * lever)

    return _mapping(rig, torque, lambda theta: 1.0)


def _mapping(
    rig: Rig, torque: Callable[[float, float, Link], float], cosine: Callable[[float], float]
) -> Linear:
    """Split each spring's τᵢⱼ / cos θᵢ into its mean (Eq. 4) and its departure from it (Eq. 3).

    A load has only a mean. `torque` and `cosine` are as exact as the mapping takes them to be.
    """
    posts = posts_in_radians(rig)
    bare: list[list[float]] = [[] for _ in posts]
    rows: list[list[Row]] = [[] for _ in posts]
    for i, (rotor, links) in enumerate(zip(rig.rotors, links_by_rotor(rig), strict=True)):
        # A rotor goes up from its left post, and down from its right one.
        for theta in posts[i]:
            per_cm = rotor.arm * rotor.stiffness * cosine(theta)  # the drive torque's slope, in N
            row: Row = {}
            mean = 0.0
            for link in links:
                other_lower, other_upper = posts[link.other]
                minus = torque(theta, other_lower, link)
                plus = torque(theta, other_upper, link)
                mean += (plus + minus) / 2
                row[link.other] = row.get(link.other, 0.0) + (plus - minus) / (2 * per_cm)
            # At this drive the drive spring passes over the pivot, and exerts no torque.
            over_centre = -rotor.offset - rig.bench.rod_distance * tan(theta)
            bare[i].append(over_centre - steady_torque(theta, rotor, mean) / per_cm)
            rows[i].append(row)
    return Linear(bare, rows)


class Unlisted(InputError):
    """A state was reached that the table does not have."""


class Tabulated:
    """Thresholds that are listed state by state, so that any may depend on every other rotor."""

    def __init__(self, table: Mapping[str, Sequence[float]]) -> None:
        self._table = table
        any_state = next(iter(table))
        rotors = range(len(any_state))
        self.affected: list[list[int]] = []
        for rotor in rotors:
            self.affected.append([other for other in rotors if other != rotor])

    def stable_ranges(self, rotor: int, state: bytes | bytearray) -> Sequence[StableRange]:
        """Look up the range of the drive in which `rotor` keeps its side, or raise `Unlisted`."""
        thresholds = self._table.get(state.decode())
        if thresholds is None:
            raise Unlisted(
                f"the state {state.decode()} is reached, but [model.thresholds] does not list it"
            )
        if state[rotor] == PLUS:
            return [(thresholds[rotor], inf)]
        return [(-inf, thresholds[rotor])]
