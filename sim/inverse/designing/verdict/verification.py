"""A finished rig, put to the engine and held against its target."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import product

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.races import Avalanche
from sim.bisection import boundary
from sim.checking.check import check
from sim.checking.comparison.compare import heading
from sim.engine.simulate import simulate
from sim.inverse.designing.screening.machines import machine_tours
from sim.inverse.designing.verdict.tours import OVERSHOOT, moves_of, tours
from sim.rig.parameters import Parameter, with_values
from sim.rig.parts import Drive, Rig
from sim.rig.state import matches
from sim.rig.target import Target
from sim.rig.transition import Transition
from sim.studies.steppers import steppers
from sim.studies.transitions import FAR, SIGNS, roots_of

MARGIN_RESOLUTION = 1e-4
"""The share of itself to which a margin is confirmed in the engine."""


def unmet(rig: Rig, target: Target) -> list[str]:
    """Each wanted state and edge that the model of this rig does not have, in words."""
    found = []
    if target.machine and set(states_of(rig)) != set(target.machine.names):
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


def states_of(rig: Rig) -> dict[str, str]:
    """A machine's states by their names, which a rig keeps as its labels."""
    return {name: state for state, name in rig.labels.items() if "*" not in state}


def _given_drives(rig: Rig, target: Target) -> list[Drive]:
    if target.machine:
        return list(machine_tours(target.machine, states_of(rig)))
    return [target.drive] if target.drive else []


def engine_failure(rig: Rig, target: Target) -> str | None:
    """Why the engine refuses a rig whose model meets the target, if it does."""
    for drive in drives_of(rig, target):
        report = check(replace(rig, drive=drive), remedies=False)
        if findings := [*report.causes, *(w for w in report.warnings if w.kind != "route")]:
            return f"{findings[0].kind}: {findings[0].message}"
        if report.verdict != "agrees":
            return report.difference
    for wanted, flips in other_orders(rig, target):
        return f"race: from {wanted.before} the flips are {list(flips)}."
    return None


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

    def behaviour(rotor: int, shift: float) -> object:
        offset = {Parameter("rotor", rotor, "offset"): rig.rotors[rotor].offset + shift}
        run = simulate(with_values(rig, offset))
        return run.states, [(event.after, event.flips) for event in run.events]

    right = behaviour(0, 0.0)
    for rotor, sign in product(range(len(rig.rotors)), (1, -1)):

        def holds(size: float, rotor: int = rotor, sign: int = sign) -> bool:
            return behaviour(rotor, sign * size) == right

        if not holds(nearly := (1 - MARGIN_RESOLUTION) * margin):
            margin, _ = boundary(holds, 0.0, nearly, MARGIN_RESOLUTION * margin)
    return margin
