"""Stage 6: a finished rig is put to the engine, and held against its target.

The tests go from the cheapest to the dearest, and the first that fails ends them:

1. The model must have every wanted state and edge.
2. The engine must pass the check of `hysterons test`, and the margin must be more than chance.
3. No spring may be stretched, or pull, past the target's limits.
4. The parts must have room.

The yield of a rig that passes is then counted on sampled builds.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import inf

from sim.analytic.exact import Exact
from sim.analytic.predict import predict
from sim.analytic.races import Avalanche
from sim.analytic.required import without_repeats
from sim.checking.bounds import strain_of
from sim.checking.check import check
from sim.checking.comparison.compare import heading
from sim.checking.requirements import foot_margin
from sim.designing.candidate import Candidate, is_pair_arm, with_coils
from sim.designing.margin import Refined
from sim.designing.mounting import motion_of
from sim.designing.robustness import BuildErrors, cost
from sim.designing.touring import OVERSHOOT, machine_tours, moves_of, tours
from sim.engine.simulate import simulate
from sim.hardware.clashes import Clash, clashes_of
from sim.hardware.parts_list import rod_force
from sim.hardware.strength import structure_of
from sim.rig.drive import Drive
from sim.rig.machine import Transition
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig
from sim.rig.state import matches
from sim.rig.target import Target, kit_of
from sim.studies.steppers import steppers
from sim.studies.transitions import FAR, SIGNS, roots_of

CHANCE_MARGIN = 0.01
"""In cm: a tenth of the grid. A rig with less holds only by chance."""

AT_BOUND = 1e-6
"""A variable this near a bound has reached it, to the precision of the linear program."""

MARGIN_RESOLUTION = 1e-4
"""The share of itself to which a margin is confirmed in the engine."""

BOUND_OF_KEY = {
    "offset": "max_offset",
    "lower_post": "posts",
    "upper_post": "posts",
    "first_arm": "max_coupling_arm",
    "second_arm": "max_coupling_arm",
}
"""The key of `[design]` that bounds each key of a part."""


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
    """The most that a spring is stretched, in coil lengths."""
    force: float = inf
    """The most with which a spring pulls, in N."""
    rod_force: float = inf
    """The most that the rod needs, in N."""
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
        """A key by which outcomes are compared. The greater is the better."""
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
    rig = refined.candidate.rig
    margin = refined.margin
    bounds = target.design
    limits = bounds_reached(refined.candidate)
    missed = tuple(unmet(rig, target))
    if missed:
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
    may_race = any(parameter.key == "inputs" for parameter in free)
    refusal = engine_failure(rig, target, may_race)
    if may_race:
        margin = max(margin, 0.0)
    elif margin < CHANCE_MARGIN and not refusal:
        refusal = "margin: it holds only by chance, with a race or no margin."
    if refusal:
        return Outcome(rig=rig, margin=margin, limits=limits, refusal=refusal, races=True)

    # On a user's own rig, only the springs that were chosen here are known to be the kit's.
    chosen = None
    if free:
        chosen = {parameter.part for parameter in free if parameter.key == "stiffness"}
    rig = with_coils(rig, kit_of(bounds), chosen)
    strain = strain_of(rig, without_repeats(rig, drives), kit_of(bounds))
    stretch, force = strain
    outcome = Outcome(
        rig=rig, margin=margin, limits=limits, drives=drives, stretch=stretch, force=force
    )
    if bounds.max_stretch and stretch > bounds.max_stretch:
        refusal = f"stretch: a spring is stretched by {stretch:.2f} times the length of its coil."
        return replace(outcome, refusal=refusal, limits=(*limits, "max_stretch"))
    if bounds.max_force and force > bounds.max_force:
        refusal = f"force: a spring pulls with {force:,.1f} N."
        return replace(outcome, refusal=refusal, limits=(*limits, "max_force"))
    if not build_errors:
        return replace(outcome, races=has_race(rig), cost=0.0, share=1.0)

    poses = motion_of(rig, drives)
    structure = structure_of(rig, poses)
    outcome = replace(outcome, rod_force=rod_force(rig, poses))
    clashes = tuple(clashes_of(rig, structure))
    if clashes and not free:  # a user's own rig may have one that is not ours to remove
        return replace(outcome, refusal=f"room: {clashes[0].message}")
    share = build_errors.trial_share(with_requirements(rig, target))
    price = cost(rig, share, strain, bounds, max(structure.levels or [0]))
    return replace(outcome, races=has_race(rig), cost=price, share=share, clashes=clashes)


def overshoot_for(margin: float) -> float:
    """Return how far a tour goes past a threshold: as far as the margin is wide, within reason."""
    return min(max(OVERSHOOT, margin), 2 * OVERSHOOT)


def bounds_reached(candidate: Candidate) -> tuple[str, ...]:
    """Return the keys of `[design]` at whose bounds some variable stands."""
    reached = set()
    for variable, ends in candidate.variables.items():
        bound = BOUND_OF_KEY.get(variable.key)
        if is_pair_arm(variable):
            bound = "max_coupling_arm"
            ends = abs(ends[0]), abs(ends[1])  # In a range, the arm of a crossed pair is negative.
        value = value_of(candidate.rig, variable)
        is_at_an_end = any(end != 0 and abs(value - end) < AT_BOUND for end in ends)
        if bound and is_at_an_end:
            reached.add(bound)
    return tuple(sorted(reached))


def unmet(rig: Rig, target: Target) -> list[str]:
    """Describe each wanted state and edge that the model of this rig does not have."""
    if target.machine:
        states_of_names = machine_states(target, rig)
        if any(name not in states_of_names for name in target.machine.names):
            return ["not every named state of the state machine has a state of the rotors"]

    missed = []
    for drive in _given_drives(rig, target):
        states = predict(replace(rig, drive=drive)).states
        for n, (pattern, state) in enumerate(zip(drive.expect or (), states, strict=True)):
            if not matches(pattern, state):
                where = f"at point {n + 1} ({drive.path[n]:g} cm)"
                missed.append(f"{where} it is in {state}, not {pattern}")

    moves = moves_of(rig, target)
    for wanted in target.edges:
        edge = moves.get((wanted.before, wanted.direction))
        if not edge or edge.after != wanted.after or wanted.flips not in ((), edge.flips):
            route = f" by the flips {list(wanted.flips)}" if len(wanted.flips) > 1 else ""
            missed.append(
                f"{wanted.before} does not go {wanted.direction} to {wanted.after}{route}"
            )
    return missed


def drives_of(rig: Rig, target: Target, overshoot: float = OVERSHOOT) -> list[Drive]:
    """Return drives that together try all that the target asks. The first is for the rig's file."""
    return [*_given_drives(rig, target), *tours(rig, target, overshoot)]


def machine_states(target: Target, rig: Rig | None = None) -> dict[str, str]:
    """Return the state for each name of a machine, from the target's labels or else the rig's."""
    labels = target.labels
    if not labels and rig:
        labels = rig.labels
    names = target.machine.names if target.machine else ()
    states = {}
    # Going backwards lets the first of several states with one name have the last word.
    for state, name in reversed(list(labels.items())):
        is_whole = set(state) <= {"-", "+"}
        if is_whole and name in names:
            states[name] = state
    return states


def _given_drives(rig: Rig, target: Target) -> list[Drive]:
    """Return the target's own drive, and the tours of its machine."""
    drives = [target.drive] if target.drive else []
    if target.machine:
        drives += machine_tours(target.machine, machine_states(target, rig))
    return drives


def with_requirements(rig: Rig, target: Target) -> Rig:
    """Give the rig all that it was asked for, so that its tests and its fit hold it to that."""
    return replace(rig, machine=target.machine, edges=target.edges)


def refusal_words(refusal: str) -> str:
    """Turn a refusal, such as "room: Bars 1 and 2 meet.", into a clause that ends a sentence."""
    kind, colon, reason = refusal.partition(": ")
    if not colon:
        return f"it fails a check: {refusal}"
    return f"it fails a check ({kind}): {reason}"


def engine_failure(rig: Rig, target: Target, may_race: bool = False) -> str | None:
    """Say why the engine refuses a rig whose model meets the target, if it does.

    This is the check of `hysterons test`, and a design may have none of its warnings either.
    """
    report = check(with_requirements(rig, target), remedies=False)
    harmless = ("route", "race") if may_race else ("route",)
    findings = list(report.causes)
    findings += [warning for warning in report.warnings if warning.kind not in harmless]
    if findings:
        return f"{findings[0].kind}: {findings[0].message}"
    if report.difference:
        return f"its requirements: {report.difference}."
    return None


def other_orders(rig: Rig, target: Target) -> Iterator[tuple[Transition, tuple[int, ...]]]:
    """Yield each wanted edge whose flips the engine makes in another order, with that order."""
    stepper_at = steppers(rig, "exact", engine=True)
    for wanted in target.edges:
        if not wanted.flips:
            continue
        for state, drive, _ in roots_of(rig, [wanted.before]):
            event = stepper_at(state, drive).advance(SIGNS[wanted.direction] * FAR)
            if event and event.flips != tuple(wanted.flips):
                yield wanted, event.flips


def idle_rotors(rig: Rig, drives: Iterable[Drive]) -> list[int]:
    """Return the numbers of the rotors that are tied to no other, and flip on no drive."""
    used = flipping_rotors(rig, drives)
    for link in rig.links:
        used.update(link.rotors)
    return [number for number in range(1, len(rig.rotors) + 1) if number not in used]


def flipping_rotors(rig: Rig, drives: Iterable[Drive]) -> set[int]:
    """Return the numbers of the rotors that flip on any of these drives, in the model."""
    numbers: set[int] = set()
    for drive in drives:
        for event in predict(replace(rig, drive=drive)).events:
            numbers.update(event.flips)
    return numbers


def has_race(rig: Rig) -> bool:
    """Tell whether the model has a race once the rod has set out."""
    exact = Exact(rig)
    for event in predict(rig).events:
        if event.point and Avalanche(exact, event, heading(rig.drive.path, event.point)).racers():
            return True
    return False


def confirmed_margin(rig: Rig, margin: float) -> float:
    """Return `margin`, or less if moving one offset by less than that changes the engine's run."""

    def behaviour(tried: Rig) -> object:
        run = simulate(tried)
        return run.states, [(event.after, event.flips) for event in run.events]

    right = behaviour(rig)
    nearly = (1 - MARGIN_RESOLUTION) * margin
    confirmed = foot_margin(rig, nearly, lambda tried: behaviour(tried) == right, margin - nearly)
    return margin if confirmed == nearly else confirmed
