"""States that count by moving a domain wall along a chain of rotors, or round a ring of them.

Crossed springs make neighbours take opposite sides. Two neighbours on the same side are a *domain
wall*. If each swing of the rod flips just the rotor ahead of a wall, the wall moves on by one.
Every flip is then decided by two neighbours alone, which leaves wide margins however long the chain
is.

- A ring of an odd number n of rotors must hold one wall, and repeats its state after n cycles. For
  a shorter period, the wall takes three rotors in one avalanche at some places.
- On an open chain, walls enter at the first rotor and leave at the last. That makes a counter that
  stops at its end, or a shift register.

A *siding* is one more rotor, with parallel springs to two neighbours of a ring. A longer push flips
it, but only while the wall stands between those two. It then holds that wall through any number of
swings, until a longer pull flips it back. A ring alone can only turn its states and merge them.
With a siding it can also swap two, and so it can run every machine of that many states.

A rule fits a machine if following it gives each of the machine's names a state of its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import accumulate, pairwise, product
from math import inf
from random import Random

from sim.designing.conditions import Condition, falls, leaves, stays, threshold
from sim.results.run import Event, Run
from sim.rig.machine import Machine, resting_place, transitions, turning_points
from sim.rig.state import flipped

MAX_LEVELS = 3
"""Of a machine's turning points, this many of the highest and of the lowest are tried as levels."""


@dataclass(frozen=True)
class WallRule:
    """Which rotors flip on each move of the rod. Rotors are indices on the bench."""

    order: tuple[int, ...]
    """The rotors along the chain."""
    is_ring: bool
    start: str
    levels: tuple[float, float]
    """A wall moves if the rod falls to the first of these, or rises to the second."""
    entry_levels: tuple[float, float] = (-inf, inf)
    """The same for the first rotor of an open chain."""
    avalanches: frozenset[tuple[int, int]] = frozenset()
    """Places along the ring, each with a direction of the rod, at which the wall takes three."""

    siding: tuple[float, float] | None = None
    """If the first rotor is a siding: the levels at which it lets go, and at which it traps."""

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The numbers of the rotors that are coupled."""
        links = pairwise(self.order + self.order[:1] if self.is_ring else self.order)
        return sorted([*self.parallel, *((min(link) + 1, max(link) + 1) for link in links)])

    @property
    def parallel(self) -> list[tuple[int, int]]:
        """Those of them whose springs are not crossed."""
        return [(1, index + 1) for index in self.order[:2]] if self.siding else []

    def events(self, state: str, sign: int, stop: float) -> Iterator[tuple[int, ...]]:
        """The flips of each event on one move of the rod, with the furthest wall first."""
        if self.siding and state[0] == "+":
            if sign < 0 and stop <= self.siding[0]:
                yield 0, self.order[1]
            return
        for rotors in self._wall_events(state, sign, stop):
            state = reduce(flipped, rotors, state)
            yield rotors
        is_beside_siding = all(state[index] == "+" for index in self.order[:2])
        if self.siding and is_beside_siding and sign > 0 and stop >= self.siding[1]:
            yield (0,)

    def _wall_events(self, state: str, sign: int, stop: float) -> Iterator[tuple[int, ...]]:
        side, size = "-" if sign > 0 else "+", len(self.order)
        for place in reversed(range(size)):
            is_entry = place == 0 and not self.is_ring
            low, high = self.entry_levels if is_entry else self.levels
            is_ahead = is_entry or state[self.order[place - 1]] == side
            if (
                is_ahead
                and state[self.order[place]] == side
                and (stop >= high if sign > 0 else stop <= low)
            ):
                count = 3 if (place, sign) in self.avalanches else 1
                yield tuple(self.order[(place + n) % size] for n in range(count))


@dataclass(frozen=True)
class WallPlan:
    """A rule that fits a machine, with the pathway of each transition that it makes."""

    rule: WallRule
    states: Mapping[str, str]
    runs: Mapping[tuple[str, str], Run]
    """By the name and the input. The search must find a pathway for any that is missing."""

    def conditions(self) -> list[Condition]:
        return list(dict.fromkeys(c for run in self.runs.values() for c in _conditions(run)))


def cycle_of(machine: Machine) -> tuple[str, int] | None:
    """An input that takes the machine round all of its states, and the swings that that takes."""
    for key in machine.inputs:
        visited = [machine.start]
        while (
            name := machine.next.get(visited[-1], {}).get(key)
        ) is not None and name not in visited:
            visited.append(name)
        if name == machine.start and len(visited) == len(machine.names) > 1:
            return key, len(visited) * len(_full_swings(machine, key))
    return None


def ring_sizes(machine: Machine, most: int) -> range:
    """The numbers of rotors with which a ring has the machine's period."""
    if not (cycle := cycle_of(machine)):
        return range(0)
    cycles = cycle[1] // 2
    return range(max(cycles | 1, 3), min(3 * cycles, most) + 1, 2)


def ring_plan(machine: Machine, size: int, rng: Random) -> WallPlan | None:
    """A ring with its wall, and any avalanches, at random places."""
    if not (cycle := cycle_of(machine)) or size not in ring_sizes(machine, size):
        return None
    key, swings = cycle
    # Out along the even places and back along the odd ones, no spring skips more than one rotor.
    order = (*range(0, size, 2), *range(size - 2, 0, -2))
    # The wall goes twice round in one period, and each avalanche takes it two further.
    strides = [3] * (size - swings // 2) + [1] * (swings - size + swings // 2)
    rng.shuffle(strides)
    first, sign = rng.randrange(size), _full_swings(machine, key)[0]
    places = accumulate(strides, initial=first)
    avalanches = {
        (place % size, sign * (-1) ** n)
        for n, (place, stride) in enumerate(zip(places, strides, strict=False))
        if stride == 3
    }
    # The sides alternate from the rotor ahead of the wall, and so meet alike behind it.
    sides = {order[(first + n) % size]: "-+"[(n + (sign < 0)) % 2] for n in range(size)}
    start, points = "".join(sides[i] for i in range(size)), turning_points(machine, key)
    rule = WallRule(
        order, True, start, (min(points), max(points)), avalanches=frozenset(avalanches)
    )
    return _plan(machine, rule, [key])


def chain_plans(machine: Machine, size: int) -> list[WallPlan]:
    """The rules of an open chain that make every transition of the machine."""
    points = sorted({point for key in machine.inputs for point in turning_points(machine, key)})
    lows, highs = points[:MAX_LEVELS], points[-MAX_LEVELS:]
    plans: dict[object, WallPlan] = {}
    # The widest levels come first, so they are the ones that are kept among rules that act alike.
    for sides, low, high, entry_low, entry_high in product(
        ("-+", "+-"), lows, highs[::-1], [-inf, *lows], [inf, *highs[::-1]]
    ):
        start = (sides * size)[:size]
        rule = WallRule(tuple(range(size)), False, start, (low, high), (entry_low, entry_high))
        if (
            low < high
            and entry_low < entry_high
            and (plan := _plan(machine, rule, list(machine.inputs)))
        ):
            plans.setdefault(tuple(plan.runs.values()), plan)
    return list(plans.values())


def siding_plans(machine: Machine, size: int) -> list[WallPlan]:
    """The rules of a ring with a siding that make every transition of the machine."""
    if size % 2 or size < 4:
        return []
    points = sorted({point for key in machine.inputs for point in turning_points(machine, key)})
    if len(points) < 4:
        return []
    free, low, *_, high, trap = points
    # The ring is folded as any other, and begins with the siding's two neighbours.
    order = (1, *range(2, size, 2), *range(size - 1, 2, -2))
    plans = []
    for first in range(len(order)):
        sides = {order[(first + n) % len(order)]: "-+"[n % 2] for n in range(len(order))}
        start = "-" + "".join(sides[index] for index in range(1, size))
        rule = WallRule(order, True, start, (low, high), siding=(free, trap))
        plans.append(_plan(machine, rule, list(machine.inputs)))
    return [plan for plan in plans if plan]


def _full_swings(machine: Machine, key: str) -> list[int]:
    """The direction of each move of an input that goes from one of its extremes to the other."""
    points = turning_points(machine, key)
    ends = [
        1 if point == max(points) else -1 for point in points if point in (min(points), max(points))
    ]
    return [end for before, end in zip([ends[-1], *ends], ends, strict=False) if end != before]


def _plan(machine: Machine, rule: WallRule, keys: Sequence[str]) -> WallPlan | None:
    """The inputs `keys` decide the states. Any other is kept if the rule happens to make it."""
    states, waiting = {machine.start: rule.start}, [machine.start]
    for name in waiting:
        for key, after in machine.next.get(name, {}).items():
            if key in keys:
                reached = _run(machine, rule, states[name], key).states[-1]
                if after not in states:
                    waiting.append(after)
                if states.setdefault(after, reached) != reached:
                    return None
    if len(set(states.values())) < len(machine.names):
        return None
    moves = transitions(machine)
    runs = {(name, key): _run(machine, rule, states[name], key) for name, key, _ in moves}
    wrong = {key for name, key, after in moves if runs[name, key].states[-1] != states[after]}
    return WallPlan(rule, states, {move: run for move, run in runs.items() if move[1] not in wrong})


def _run(machine: Machine, rule: WallRule, state: str, key: str) -> Run:
    """Where its events happen is not yet known, so each is put at the end of its move."""
    path, states, events = (resting_place(machine), *turning_points(machine, key)), [state], []
    for point, (origin, stop) in enumerate(pairwise(path), 1):
        for rotors in list(rule.events(state, 1 if stop > origin else -1, stop)):
            event = Event(stop, state, state, tuple(i + 1 for i in rotors), point)
            for rotor in rotors:
                state = flipped(state, rotor)
            events.append(replace(event, after=state))
        states.append(state)
    return Run(path, tuple(states), tuple(events))


def _conditions(run: Run) -> Iterator[Condition]:
    rotors = range(len(run.states[0]))
    for state, stop in zip(run.states, run.path, strict=True):
        yield from stays(rotors, state, stop)
    for event in run.events:
        state, stop = event.before, run.path[event.point]
        # Walls that move on the same swing may do so in any order, unless they are neighbours.
        firsts = (other.flips[0] for other in run.events if other.point == event.point)
        elsewhere = {number - 1 for number in firsts if abs(number - event.flips[0]) > 1}
        pending = {i for i in elsewhere if state[i] == run.states[event.point - 1][i]}
        drive = threshold(event.flips[0] - 1, state)
        for n, rotor in enumerate(number - 1 for number in event.flips):
            yield leaves(rotor, state, drive if n else stop)
            yield from falls(rotor, state, drive)
            yield from stays((i for i in rotors if i != rotor and i not in pending), state, drive)
            state = flipped(state, rotor)
        yield from stays((i for i in rotors if i not in pending), state, drive)
