"""Stage 6: a finished rig is put to the engine, and held against its target.

A target's graph and its machine become *tours*: drives that take every wanted edge or transition,
with the state that each move must leave. A tour is built greedily, by the shortest way to the
nearest move that it has not yet taken. Whatever can judge a drive can then judge the whole target.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf

import networkx

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.races import Avalanche
from sim.analytic.required import without_repeats
from sim.checking.bounds import strain_of
from sim.checking.check import check
from sim.checking.comparison.compare import heading
from sim.checking.requirements import foot_margin
from sim.designing.candidate import GRID, Candidate, is_pair_arm, with_coils
from sim.designing.margin import Refined
from sim.designing.mounting import motion_of
from sim.designing.robustness import BuildErrors, cost
from sim.engine.simulate import simulate
from sim.errors import TooLarge
from sim.hardware.clashes import Clash, clashes_of
from sim.hardware.parts_list import rod_force
from sim.hardware.strength import structure_of
from sim.results.graph import Edge
from sim.rig.drive import Drive
from sim.rig.machine import Machine, Transition, resting_place, transitions, turning_points
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig
from sim.rig.state import matches
from sim.rig.target import Target, kit_of
from sim.studies.steppers import steppers
from sim.studies.transitions import FAR, SIGNS, roots_of, walk

CHANCE_MARGIN = 0.01
"""In cm: a tenth of the grid. A rig with less holds only by chance."""

AT_BOUND = 1e-6
"""A variable this near a bound has reached it, to the precision of the linear program."""

MARGIN_RESOLUTION = 1e-4
"""The share of itself to which a margin is confirmed in the engine."""


OVERSHOOT = 3.0
"""In cm: how far a tour goes past a threshold that has no other beyond it, at least."""


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """A rig that an attempt came to, and what became of it."""

    rig: Rig
    margin: float
    limits: tuple[str, ...] = ()
    """The keys of `[design]` whose bounds the rig has reached."""
    unmet: tuple[str, ...] = ()
    """What its model misses of the target, in words."""
    refusal: str | None = None
    """Why it cannot be used, though its model meets the target."""
    races: bool = False
    drives: tuple[Drive, ...] = ()
    stretch: float = inf
    force: float = inf
    rod_force: float = inf
    """In N: the most with which a spring pulls, and the most that the rod needs."""
    cost: float = inf
    """Once it works, about the share of its builds that fail."""
    share: float = 0.0
    """The yield, on the builds by which the search chooses."""
    clashes: tuple[Clash, ...] = ()

    @property
    def works(self) -> bool:
        return not self.unmet and self.refusal is None

    @property
    def rank(self) -> tuple[bool, int, bool, float, float, float]:
        """The greater is the better."""
        faults = len(self.unmet) + len(self.clashes)
        return self.works, -faults, not self.races, -self.cost, -self.stretch, self.margin


def verdict(
    refined: Refined,
    target: Target,
    build_errors: BuildErrors | None = None,
    free: Sequence[Parameter] = (),
    overshoot: float | None = None,
) -> Outcome:
    """Hold a rig to its target: in the model, then in the engine, then on sampled builds.

    `free` is what could be changed, if the rig is a user's own.
    """
    rig, margin, bounds = refined.candidate.rig, refined.margin, target.design
    limits = bounds_reached(refined.candidate)
    if missed := tuple(unmet(rig, target)):
        return Outcome(rig=rig, margin=min(margin, 0), limits=limits, unmet=missed)

    drives = tuple(drives_of(rig, target, overshoot or overshoot_for(margin)))
    rig = replace(
        rig,
        name=target.name,
        description=target.description,
        drive=drives[0],
        labels=target.labels or rig.labels,
    )
    # A rig whose parts must all stay as they are may have no way round a race.
    may_race = any(one.key == "inputs" for one in free)
    refusal = engine_failure(rig, target, may_race)
    if may_race:
        margin = max(margin, 0.0)
    elif margin < CHANCE_MARGIN:
        refusal = refusal or "margin: it holds only by chance, with a race or no margin."
    if refusal:
        return Outcome(rig=rig, margin=margin, limits=limits, refusal=refusal, races=True)

    chosen = {one.part for one in free if one.key == "stiffness"} if free else None
    rig = with_coils(rig, kit_of(bounds), chosen)
    stretch, force = strain = strain_of(rig, without_repeats(rig, drives), kit_of(bounds))
    outcome = Outcome(
        rig=rig, margin=margin, limits=limits, drives=drives, stretch=stretch, force=force
    )
    if bounds.max_stretch and stretch > bounds.max_stretch:
        refusal = f"stretch: a spring is stretched by {stretch:.2f} coil lengths."
        return replace(outcome, refusal=refusal, limits=(*limits, "max_stretch"))
    if bounds.max_force and force > bounds.max_force:
        refusal = f"force: a spring pulls with {force:,.1f} N."
        return replace(outcome, refusal=refusal, limits=(*limits, "max_force"))
    if not build_errors:
        return replace(outcome, races=has_race(rig), cost=0.0, share=1.0)

    poses = motion_of(rig, drives)
    structure, outcome = structure_of(rig, poses), replace(outcome, rod_force=rod_force(rig, poses))
    clashes = tuple(clashes_of(rig, structure))
    if clashes and not free:  # a user's own rig may have one that is not ours to remove
        return replace(outcome, refusal=f"room: {clashes[0].message}")
    share = build_errors.trial_share(with_requirements(rig, target))
    price = cost(rig, share, strain, bounds, max(structure.levels or [0]))
    return replace(outcome, races=has_race(rig), cost=price, share=share, clashes=clashes)


def overshoot_for(margin: float) -> float:
    """In cm. A tour goes as far past a threshold as the margin is wide, within reason."""
    return min(max(OVERSHOOT, margin), 2 * OVERSHOOT)


def bounds_reached(candidate: Candidate) -> tuple[str, ...]:
    keys = {"offset": "max_offset", "lower_post": "posts", "upper_post": "posts"}
    keys |= dict.fromkeys(("first_arm", "second_arm"), "max_coupling_arm")
    reached = set()
    for variable, ends in candidate.variables.items():
        key, value = keys.get(variable.key), value_of(candidate.rig, variable)
        if is_pair_arm(variable):  # in a range, the arm of a crossed pair is negative
            key, ends = "max_coupling_arm", (abs(ends[0]), abs(ends[1]))
        if any(end and abs(value - end) < AT_BOUND for end in ends):
            reached.add(key)
    return tuple(sorted(filter(None, reached)))


def unmet(rig: Rig, target: Target) -> list[str]:
    """Each wanted state and edge that the model of this rig does not have, in words."""
    found = []
    if target.machine and not {*machine_states(target, rig)} >= {*target.machine.names}:
        return ["not every name of the machine has a state"]
    for drive in _given_drives(rig, target):
        states = predict(replace(rig, drive=drive)).states
        found += [
            f"at point {n + 1} ({drive.path[n]:g} cm) it is in {state}, not {wanted}"
            for n, (wanted, state) in enumerate(zip(drive.expect or (), states, strict=True))
            if not matches(wanted, state)
        ]
    moves = moves_of(rig, target)
    for wanted in target.edges:
        edge = moves.get((wanted.before, wanted.direction))
        if not edge or edge.after != wanted.after or wanted.flips not in ((), edge.flips):
            route = f" by the flips {list(wanted.flips)}" if wanted.flips[1:] else ""
            found.append(f"{wanted.before} does not go {wanted.direction} to {wanted.after}{route}")
    return found


def drives_of(rig: Rig, target: Target, overshoot: float = OVERSHOOT) -> list[Drive]:
    """Drives that together try all that the target asks. The first goes into the rig's file."""
    return [*_given_drives(rig, target), *tours(rig, target, overshoot)]


def machine_states(target: Target, rig: Rig | None = None) -> dict[str, str]:
    """The state for each name of a machine: as the target's labels say, or else the rig's."""
    labels = target.labels or (rig.labels if rig else {})
    names = target.machine.names if target.machine else ()
    whole = ((name, state) for state, name in reversed([*labels.items()]) if not state.strip("-+"))
    return {name: state for name, state in whole if name in names}


def _given_drives(rig: Rig, target: Target) -> list[Drive]:
    toured = machine_tours(target.machine, machine_states(target, rig)) if target.machine else ()
    return [*([target.drive] if target.drive else []), *toured]


def with_requirements(rig: Rig, target: Target) -> Rig:
    """The rig keeps all that it was asked for, so that its tests and its fit hold it to that."""
    return replace(rig, machine=target.machine, edges=target.edges)


def engine_failure(rig: Rig, target: Target, may_race: bool = False) -> str | None:
    """Why the engine refuses a rig whose model meets the target, if it does.

    This is the check of `hysterons test`, and a design may have none of its warnings either.
    """
    report = check(with_requirements(rig, target), remedies=False)
    harmless = ("route", "race") if may_race else ("route",)
    findings = [*report.causes, *(one for one in report.warnings if one.kind not in harmless)]
    if findings:
        return f"{findings[0].kind}: {findings[0].message}"
    return report.difference and f"its requirements: {report.difference}."


def other_orders(rig: Rig, target: Target) -> Iterator[tuple[Transition, tuple[int, ...]]]:
    """Each wanted edge whose flips the engine makes in another order, with that order."""
    place = steppers(rig, "exact", engine=True)
    for wanted in (edge for edge in target.edges if edge.flips):
        for state, drive, _ in roots_of(rig, [wanted.before]):
            event = place(state, drive).advance(SIGNS[wanted.direction] * FAR)
            if event and event.flips != tuple(wanted.flips):
                yield wanted, event.flips


def idle_rotors(rig: Rig, drives: Iterable[Drive]) -> list[int]:
    """The numbers of those that are tied to no other, and flip on none of these drives."""
    events = (event for drive in drives for event in predict(replace(rig, drive=drive)).events)
    used = {n for event in events for n in event.flips}.union(*(link.rotors for link in rig.links))
    return [n for n in range(1, len(rig.rotors) + 1) if n not in used]


def has_race(rig: Rig) -> bool:
    """Whether the model has a race once the rod has set out."""
    exact, path = Exact(rig), rig.drive.path
    events = (event for event in predict(rig).events if event.point)
    return any(Avalanche(exact, e, heading(path, e.point)).racers() for e in events)


def confirmed_margin(rig: Rig, margin: float) -> float:
    """`margin`, or less if the engine's run changes when one offset is moved by less than that."""

    def behaviour(one: Rig) -> object:
        run = simulate(one)
        return run.states, [(event.after, event.flips) for event in run.events]

    right, nearly = behaviour(rig), (1 - MARGIN_RESOLUTION) * margin
    found = foot_margin(rig, nearly, lambda one: behaviour(one) == right, margin - nearly)
    return margin if found == nearly else found


Moves = Mapping[tuple[str, str], Edge]


def tours(rig: Rig, target: Target, overshoot: float = OVERSHOOT) -> Iterator[Drive]:
    """Drives that take each of the target's edges, and stop after every event.

    One does, from all minus, unless some edges cannot be reached from the others.
    """
    moves = moves_of(rig, target)
    network: networkx.DiGraph[object] = networkx.DiGraph()
    for move, edge in moves.items():  # each move is a node between its two states
        networkx.add_path(network, [edge.before, move, edge.after])
    waiting = set(moves) & {(edge.before, edge.direction) for edge in target.edges}
    firsts = dict.fromkeys(["-" * len(rig.rotors), *(edge.before for edge in target.edges)])
    while waiting:
        state = max(firsts, key=lambda s: len(waiting & networkx.descendants(network, s)))
        path, expect = [_resting_point(moves, state, overshoot)], [state]
        while way := _way_to(waiting, network, state):
            for edge in (moves[move] for move in way):
                waiting.discard((edge.before, edge.direction))
                state, onward = edge.after, moves.get((edge.after, edge.direction))
                room = min(abs(onward.drive - edge.drive) / 2, overshoot) if onward else overshoot
                path.append(_tidied(edge.drive + SIGNS[edge.direction] * room, room))
                expect.append(state)
        yield Drive(start=expect[0], path=path, expect=expect)


def _resting_point(moves: Moves, state: str, overshoot: float) -> float:
    up, down = (moves.get((state, direction)) for direction in SIGNS)
    if up and down:
        return _tidied((up.drive + down.drive) / 2, (up.drive - down.drive) / 2)
    edge = moves[state, "up" if up else "down"]
    return round(edge.drive - SIGNS[edge.direction] * overshoot, 1)


def _tidied(point: float, room: float) -> float:
    """A point of a path on the bench's grid, unless it has too little `room` to either side."""
    return round(point, 1 if room > 2 * GRID else 4)


def moves_of(rig: Rig, target: Target) -> Moves:
    if not target.edges:
        return {}
    firsts = dict.fromkeys(["-" * len(rig.rotors), *(edge.before for edge in target.edges)])
    try:
        edges = walk(steppers(rig, "exact", engine=False), roots_of(rig, firsts))
        return {(edge.before, edge.direction): edge for edge in edges}
    except TooLarge:  # so it is not the graph that is wanted
        return {}


def _way_to(
    waiting: set[tuple[str, str]], network: "networkx.DiGraph[object]", state: str
) -> list[tuple[str, str]]:
    """The fewest moves from `state` that end with one that is waiting."""
    for end, way in networkx.single_source_shortest_path(network, state).items():
        if end in waiting:
            return way[1::2]
    return []


def machine_tours(machine: Machine, states: Mapping[str, str]) -> Iterator[Drive]:
    """Drives that together try every transition. The first sets out from the start, and leaves no
    group of states before it has tried all within it."""
    waiting, anything = transitions(machine), "*" * len(states[machine.start])
    network: networkx.DiGraph[str] = networkx.DiGraph()
    network.add_edges_from((name, after, {"key": key}) for name, key, after in waiting)
    network.add_nodes_from(machine.names)
    reach = {name: len(networkx.descendants(network, name) | {name}) for name in network}
    name = machine.start
    while waiting:
        path, expect = [resting_place(machine)], [states[name]]
        while True:
            ways = networkx.single_source_shortest_path(network, name)
            if not (near := [move for move in waiting if move[0] in ways]):
                break
            last = min(near, key=lambda move: (-reach[move[2]], len(ways[move[0]])))
            way = [(a, network.edges[a, b]["key"], b) for a, b in pairwise(ways[last[0]])]
            for _, key, name in (*way, last):
                points = turning_points(machine, key)
                path += points
                expect += [anything] * (len(points) - 1) + [states[name]]
            waiting = [move for move in waiting if move not in (*way, last)]
        yield Drive(start=expect[0], path=path, expect=expect)
        name = max((move[0] for move in waiting), key=reach.__getitem__, default=name)
