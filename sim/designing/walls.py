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

A *rule* says which rotors flip on each move of the rod, by its *triggers*: positions that the rod
must reach for a flip. A rule fits a machine if following it gives each of the machine's names a
state of its own.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise, product
from math import inf
from random import Random

from sim.designing.conditions import Condition, falls, leaves, stays, threshold
from sim.results.run import Event, Run
from sim.rig.machine import Machine, resting_place, transitions, turning_points
from sim.rig.state import flipped

MAX_TRIGGERS = 3
"""This many of a machine's highest turning points, and of its lowest, are tried as triggers."""


@dataclass(frozen=True)
class WallRule:
    """Which rotors flip on each move of the rod. Rotors are indices on the bench."""

    order: tuple[int, ...]
    """The rotors along the chain."""
    is_ring: bool
    start: str
    triggers: tuple[float, float]
    """A wall moves if the rod falls to the first of these, or rises to the second."""
    entry_triggers: tuple[float, float] = (-inf, inf)
    """The triggers of the first rotor of an open chain."""
    avalanches: frozenset[tuple[int, int]] = frozenset()
    """Places along the ring, each with a direction of the rod, at which the wall takes three."""

    siding: tuple[float, float] | None = None
    """If the first rotor is a siding: the triggers at which it lets go, and at which it traps."""

    @property
    def pairs(self) -> list[tuple[int, int]]:
        """The numbers of the rotors that are coupled."""
        chain = self.order + self.order[:1] if self.is_ring else self.order
        crossed = [(min(link) + 1, max(link) + 1) for link in pairwise(chain)]
        return sorted([*self.parallel, *crossed])

    @property
    def parallel(self) -> list[tuple[int, int]]:
        """The pairs whose springs are not crossed, which are those of a siding."""
        return [(1, index + 1) for index in self.order[:2]] if self.siding else []

    def events(self, state: str, sign: int, stop: float) -> Iterator[tuple[int, ...]]:
        """Yield the flips of each event on one move of the rod, with the furthest wall first."""
        if self.siding and state[0] == "+":
            # The siding holds the wall, and nothing moves until it lets go.
            release, _ = self.siding
            if sign < 0 and stop <= release:
                yield 0, self.order[1]
            return
        for rotors in self._wall_events(state, sign, stop):
            state = reduce(flipped, rotors, state)
            yield rotors
        if self.siding:
            _, trap = self.siding
            is_beside_siding = all(state[index] == "+" for index in self.order[:2])
            if is_beside_siding and sign > 0 and stop >= trap:
                yield (0,)

    def _wall_events(self, state: str, sign: int, stop: float) -> Iterator[tuple[int, ...]]:
        """Yield the flips by which each wall moves on, leaving out any siding."""
        side = "-" if sign > 0 else "+"  # The rod can flip only the rotors on this side.
        size = len(self.order)
        for place in reversed(range(size)):
            is_entry = place == 0 and not self.is_ring
            low, high = self.entry_triggers if is_entry else self.triggers
            is_triggered = stop >= high if sign > 0 else stop <= low
            is_ahead_of_wall = is_entry or state[self.order[place - 1]] == side
            if is_triggered and is_ahead_of_wall and state[self.order[place]] == side:
                count = 3 if (place, sign) in self.avalanches else 1
                yield tuple(self.order[(place + n) % size] for n in range(count))


@dataclass(frozen=True)
class WallPlan:
    """A rule that fits a machine, with the pathway of each transition that it makes."""

    rule: WallRule
    states: Mapping[str, str]
    runs: Mapping[tuple[str, str], Run]
    """The run of each transition, by its name and input. The search must find any missing one."""

    def conditions(self) -> list[Condition]:
        """Return the conditions under which a rig makes all of the plan's runs."""
        conditions: list[Condition] = []
        for run in self.runs.values():
            conditions += _conditions(run)
        return list(dict.fromkeys(conditions))


def cycle_of(machine: Machine) -> tuple[str, int] | None:
    """Find an input that takes the machine round all of its states, and count the swings."""
    if len(machine.names) <= 1:
        return None
    for key in machine.inputs:
        visited = []
        name: str | None = machine.start
        while name is not None and name not in visited:
            visited.append(name)
            name = machine.next.get(name, {}).get(key)
        if name == machine.start and len(visited) == len(machine.names):
            return key, len(visited) * len(_full_swings(machine, key))
    return None


def ring_sizes(machine: Machine, most: int) -> range:
    """Return the numbers of rotors, up to `most`, with which a ring has the machine's period."""
    cycle = cycle_of(machine)
    if not cycle:
        return range(0)
    _, swings = cycle
    period = swings // 2  # in cycles of the rod
    next_odd = period if period % 2 else period + 1
    smallest = max(next_odd, 3)
    largest = min(3 * period, most)  # On a ring of 3 × period, every swing is an avalanche.
    return range(smallest, largest + 1, 2)


def ring_plan(machine: Machine, size: int, rng: Random) -> WallPlan | None:
    """Plan a ring with its wall, and any avalanches, at random places."""
    cycle = cycle_of(machine)
    if not cycle or size not in ring_sizes(machine, size):
        return None
    key, swings = cycle
    # Out along the even places and back along the odd ones, no spring skips more than one rotor.
    order = (*range(0, size, 2), *range(size - 2, 0, -2))
    # The wall goes twice round in one period, and each avalanche takes it two further.
    avalanche_count = size - swings // 2
    strides = [3] * avalanche_count + [1] * (swings - avalanche_count)
    rng.shuffle(strides)
    first_place = rng.randrange(size)
    first_sign = _full_swings(machine, key)[0]

    # Follow the wall through one period.
    avalanches = set()
    place = first_place
    sign = first_sign
    for stride in strides:
        if stride == 3:
            avalanches.add((place % size, sign))
        place += stride
        sign = -sign

    sides = _alternating(order, first_place, "-+" if first_sign > 0 else "+-")
    start = "".join(sides[index] for index in range(size))
    points = turning_points(machine, key)
    rule = WallRule(
        order=order,
        is_ring=True,
        start=start,
        triggers=(min(points), max(points)),
        avalanches=frozenset(avalanches),
    )
    return _plan(machine, rule, [key])


def _alternating(order: Sequence[int], first_place: int, sides: str) -> dict[int, str]:
    """Give the rotors of a ring these two sides in turn, and return the side of each.

    They begin with the rotor ahead of the wall, at `first_place`, and so meet alike behind it.
    """
    size = len(order)
    return {order[(first_place + n) % size]: sides[n % 2] for n in range(size)}


def _every_turning_point(machine: Machine) -> list[float]:
    """Return the distinct turning points of all of a machine's inputs, in rising order."""
    return sorted({point for key in machine.inputs for point in turning_points(machine, key)})


def chain_plans(machine: Machine, size: int) -> list[WallPlan]:
    """Return the plans of an open chain that make every transition of the machine."""
    points = _every_turning_point(machine)
    # The widest triggers come first, so they are the ones kept among rules that act alike.
    lows = points[:MAX_TRIGGERS]
    highs = points[::-1][:MAX_TRIGGERS]
    plans: dict[object, WallPlan] = {}
    for sides, low, high, entry_low, entry_high in product(
        ("-+", "+-"), lows, highs, [-inf, *lows], [inf, *highs]
    ):
        if low >= high or entry_low >= entry_high:
            continue
        rule = WallRule(
            order=tuple(range(size)),
            is_ring=False,
            start=(sides * size)[:size],
            triggers=(low, high),
            entry_triggers=(entry_low, entry_high),
        )
        plan = _plan(machine, rule, list(machine.inputs))
        if plan:
            plans.setdefault(tuple(plan.runs.values()), plan)
    return list(plans.values())


def siding_plans(machine: Machine, size: int) -> list[WallPlan]:
    """Return the plans of a ring with a siding that make every transition of the machine."""
    if size % 2 or size < 4:
        return []
    points = _every_turning_point(machine)
    if len(points) < 4:
        return []
    release, low, *_, high, trap = points
    # The ring is folded as any other, and begins with the siding's two neighbours.
    order = (1, *range(2, size, 2), *range(size - 1, 2, -2))
    plans = []
    for first_place in range(len(order)):
        sides = _alternating(order, first_place, "-+")
        start = "-" + "".join(sides[index] for index in range(1, size))
        rule = WallRule(
            order=order, is_ring=True, start=start, triggers=(low, high), siding=(release, trap)
        )
        plan = _plan(machine, rule, list(machine.inputs))
        if plan:
            plans.append(plan)
    return plans


def _full_swings(machine: Machine, key: str) -> list[int]:
    """Return the direction of each move of an input from one of its extremes to the other."""
    points = turning_points(machine, key)
    extremes = []
    for point in points:
        if point == max(points):
            extremes.append(1)
        elif point == min(points):
            extremes.append(-1)
    # The input is repeated, so its last extreme comes before its first.
    return [end for before, end in pairwise([extremes[-1], *extremes]) if end != before]


def _plan(machine: Machine, rule: WallRule, keys: Sequence[str]) -> WallPlan | None:
    """Follow a rule through the machine, and return its plan if it fits.

    The inputs `keys` decide the states. Any other is kept if the rule happens to make it.
    """
    states = _states_under(machine, rule, keys)
    if states is None or len(set(states.values())) < len(machine.names):
        return None
    runs = {}
    wrong_keys = set()
    for name, key, after in transitions(machine):
        run = _run(machine, rule, states[name], key)
        runs[name, key] = run
        if run.states[-1] != states[after]:
            wrong_keys.add(key)
    right_runs = {(name, key): run for (name, key), run in runs.items() if key not in wrong_keys}
    return WallPlan(rule, states, right_runs)


def _states_under(machine: Machine, rule: WallRule, keys: Sequence[str]) -> dict[str, str] | None:
    """Return the state to which these inputs bring each name, or `None` if one would have two."""
    states = {machine.start: rule.start}
    names = [machine.start]
    for name in names:  # The list grows as further names are reached.
        for key, after in machine.next.get(name, {}).items():
            if key not in keys:
                continue
            reached = _run(machine, rule, states[name], key).states[-1]
            if after not in states:
                states[after] = reached
                names.append(after)
            elif states[after] != reached:
                return None
    return states


def _run(machine: Machine, rule: WallRule, state: str, key: str) -> Run:
    """Follow a rule through one input.

    Where its events happen is not yet known, so each is put at the end of its move.
    """
    path = (resting_place(machine), *turning_points(machine, key))
    states = [state]
    events = []
    for point, (origin, stop) in enumerate(pairwise(path), 1):
        sign = 1 if stop > origin else -1
        for rotors in list(rule.events(state, sign, stop)):
            after = reduce(flipped, rotors, state)
            numbers = tuple(index + 1 for index in rotors)
            events.append(Event(stop, state, after, numbers, point))
            state = after
        states.append(state)
    return Run(path, tuple(states), tuple(events))


def _conditions(run: Run) -> Iterator[Condition]:
    """Yield the conditions under which a rig makes a planned run."""
    rotors = range(len(run.states[0]))
    for state, stop in zip(run.states, run.path, strict=True):
        yield from stays(rotors, state, stop)
    for event in run.events:
        state = event.before
        stop = run.path[event.point]
        # Walls that move on the same swing may do so in any order, unless they are neighbours.
        firsts = (other.flips[0] for other in run.events if other.point == event.point)
        elsewhere = {number - 1 for number in firsts if abs(number - event.flips[0]) > 1}
        before_the_swing = run.states[event.point - 1]
        pending = {i for i in elsewhere if state[i] == before_the_swing[i]}
        drive = threshold(event.flips[0] - 1, state)
        for n, rotor in enumerate(number - 1 for number in event.flips):
            yield leaves(rotor, state, stop if n == 0 else drive)
            yield from falls(rotor, state, drive)
            yield from stays((i for i in rotors if i != rotor and i not in pending), state, drive)
            state = flipped(state, rotor)
        yield from stays((i for i in rotors if i not in pending), state, drive)
