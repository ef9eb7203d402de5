"""Hold a rig to a task that someone else has set, in place of its own requirements.

The rig is first tested as it is drawn. It is then given the task's settings and requirements, and
must pass `check` with those. Last come the bounds on what it goes through in doing so. The first
fault that is met is the one that is reported.

One rule serves for every table of settings: a key binds if the task states it, whatever its value.
The keys of `[physics]` and `[hardware]` take the place of the rig's own, and those of `[design]`
are bounds that it must keep.
"""

from collections.abc import Iterable, Sequence
from dataclasses import fields, replace
from math import copysign
from typing import Any, NamedTuple, TypeVar

from sim.analytic.required import on_drive, required_transitions
from sim.checking.bounds import breaches, kit_springs_like, strain_of
from sim.checking.check import check
from sim.checking.requirements import yield_of
from sim.engine.simulate import simulate
from sim.errors import validated
from sim.hardware.builds import Errors
from sim.hardware.clashes import clashes_of
from sim.hardware.coils import Kit
from sim.hardware.motion import poses_of
from sim.hardware.strength import structure_of
from sim.results.finding import counted, naming
from sim.rig.drive import Drive
from sim.rig.machine import Machine, needs_paths, resting_place, transitions, turning_points
from sim.rig.model import Model
from sim.rig.parts import Coupling, Rig, Rotor, Spring
from sim.rig.settings import TORQUE_SETTINGS, rotors_with
from sim.rig.target import Target, kit_of

Part = TypeVar("Part", Rotor, Coupling, Spring)

MOST_STATES = 2000
"""The most states of a rig's rotors that are followed under the inputs of a machine."""

IMPOSED = ("physics", "hardware")
"""The tables that a rig has too, and whose stated keys take the place of its own."""

SETTINGS = ("design", *IMPOSED)
"""The tables of a target in which every key has a default."""

PATH_ROUNDING = 0.1
"""How far short of an edge's drive a designer's tour of a graph may turn, in cm, as it is rounded.

An edge is followed no further, so that it asks no more of the springs than the tour.
"""


class Task(NamedTuple):
    """A target as it was set, with what is needed to mark a rig against it."""

    target: Target
    stated: frozenset[tuple[str, str]]
    """Each table and key that it states. A default that it leaves unsaid is no part of a task."""
    times: Sequence[float] | None = None
    """The times of its path, if a timed rig has set it. A target has none."""
    rotors: Sequence[Rotor] = ()
    """The rotors of the rig that has set it, which may have physics and torques of their own."""

    def settings(self, table: str) -> dict[str, Any]:
        """Give the stated keys of one table, with their values."""
        values = getattr(self.target, table)
        keys = (field.name for field in fields(values))
        return {key: getattr(values, key) for key in keys if (table, key) in self.stated}


class _Trial(NamedTuple):
    """A rig with the task's requirements, and all the motion that the task asks of it."""

    rig: Rig
    drives: list[Drive]
    positions: list[tuple[str, float]]
    """Each place in cm that the rod has to reach, with what needs it there."""


def task_of(
    target: Target,
    stated: Iterable[tuple[str, str]] = (),
    times: Sequence[float] | None = None,
    rotors: Sequence[Rotor] = (),
) -> Task:
    """Make a task of a target. A value that is not the default is stated in any case."""
    keys = set(stated)
    for table in SETTINGS:
        values = getattr(target, table)
        usual = type(values)()
        for field in fields(values):
            if getattr(values, field.name) != getattr(usual, field.name):
                keys.add((table, field.name))
    return Task(target, frozenset(keys), times, rotors)


def fault_against(rig: Rig | Model, task: Task) -> str | None:
    """Give the first reason why a rig does not meet a task, as a clause; or `None` if it does.

    Raises `InputError` if the rig is impossible with the task's settings.
    """
    if not isinstance(rig, Rig):
        return "it is an abstract model, and the task asks for a rig"
    fault = _fault_as_drawn(rig, task) or _own_physics_fault(rig, task)
    if fault:
        return fault
    settled = validated(lambda: _with_settings(rig, task), "with the task's settings")
    trial = _trial_of(settled, task)
    if isinstance(trial, str):  # It is the reason why the rig cannot be tried.
        return trial + _imposed_words(rig, task)
    report = check(trial.rig, remedies=False)
    if report.verdict != "agrees":
        return f"{report.difference}{_imposed_words(rig, task)}"
    return _fault_in_use(trial, task)


def _has_states(target: Target) -> bool:
    """Tell whether the target names states of the rotors, and so fixes their number."""
    return bool(target.drive or target.edges or target.labels)


def _fault_as_drawn(rig: Rig, task: Task) -> str | None:
    """Test the bounds that do not depend on what the rig does."""
    bounds = task.target.design
    size = len(rig.rotors)
    if bounds.rotors:
        has_too_few = size < bounds.rotors and _has_states(task.target)
        if size > bounds.rotors or has_too_few:
            return f"it has {counted(size, 'rotor')}, and the task asks for {bounds.rotors}"
    stated = task.settings("design")
    if broken := [key for key in breaches(rig, bounds) if key in stated]:
        why = _kit_words(rig, kit_of(bounds)) if "kit" in broken else ""
        return f"it does not keep the task's {' and '.join(broken)}{why}"
    if bounds.loads and [rotor.load for rotor in rig.rotors] != list(bounds.loads):
        return "it does not have the task's loads"
    return _torque_fault(rig, task)


def _torque_fault(rig: Rig, task: Task) -> str | None:
    """Find a torque on the rotors, such as a load, that is not as in the rig that set the task."""
    for key in TORQUE_SETTINGS:
        if key == "load" and task.target.design.loads:
            continue  # The loads of [design] take the place of the rig's own.
        if ("rotor", key) in task.stated or rotors_with(key, task.rotors):
            wanted = [getattr(rotor, key) for rotor in task.rotors]
            if [getattr(rotor, key) for rotor in rig.rotors] != wanted:
                return f"it does not have the task's {key}s"
    return None


def _kit_words(rig: Rig, kit: Kit) -> str:
    """Describe the first spring that is not in the kit."""
    springs: list[Rotor | Spring] = [*rig.rotors, *rig.links]
    spring = next(spring for spring in springs if not kit_springs_like(spring, kit))
    length = f"a coil of {spring.coil or spring.rest_length:g} cm"
    if spring.coil is None:
        length += " or less"
    return (
        f", which has no spring of {spring.stiffness:g} N/cm with {length} and an initial tension "
        f"of {spring.initial_tension:g} N"
    )


def _own_physics_fault(rig: Rig, task: Task) -> str | None:
    """Find rotors whose own physics would escape the task's."""
    for key, value in task.settings("physics").items():
        escaping = []
        for index, rotor in enumerate(rig.rotors):
            allowed = [None, value]
            if index < len(task.rotors):
                allowed.append(getattr(task.rotors[index], key, None))
            if getattr(rotor, key, None) not in allowed:
                escaping.append(index + 1)
        if escaping:
            return (
                f"the {key} set on {naming(escaping)} would take the place of the task's [physics]"
            )
    return None


def _with_settings(rig: Rig, task: Task) -> Rig:
    """Give the rig the task's physics and hardware, and the coils of the task's kit."""
    tables = {table: replace(getattr(rig, table), **task.settings(table)) for table in IMPOSED}
    rig = replace(rig, **tables)
    if "kit" not in task.settings("design"):
        return rig
    kit = kit_of(task.target.design)

    def with_coil(part: Part) -> Part:
        longest = max(spring.coil for spring in kit_springs_like(part, kit))
        return replace(part, coil=longest or None)

    return replace(
        rig,
        rotors=[with_coil(rotor) for rotor in rig.rotors],
        couplings=[with_coil(pair) for pair in rig.couplings],
        springs=[with_coil(spring) for spring in rig.springs],
    )


def _imposed_words(rig: Rig, task: Task) -> str:
    """Name the physics that the rig was run with and does not have, which may be why it fails."""
    changed = [
        f"{key} = {value:g}"
        for key, value in task.settings("physics").items()
        if getattr(rig.physics, key) != value
    ]
    return f", with the task's {' and '.join(changed)}" if changed else ""


def _trial_of(rig: Rig, task: Task) -> _Trial | str:
    """Give the rig the task's requirements, or say why it cannot have them."""
    target = task.target
    if not _has_states(target):
        assert target.machine
        return _machine_trial(rig, target.machine)

    drives = []
    positions = []
    if target.drive:
        drive = replace(target.drive, times=task.times)
        drives.append(drive)
        positions += [("the path", point) for point in drive.path]
    else:
        drive = _standing_still(rig.drive)
    machine = target.machine if target.labels else None
    rig = replace(rig, drive=drive, machine=machine, edges=target.edges, labels=target.labels)

    starts_as_handed_in = not target.drive
    for required in required_transitions(rig):
        if required.drive is None:  # the check will name this edge
            continue
        if required.edge is None:
            drives.append(required.drive)
            positions += [("an input", point) for point in required.drive.path]
        elif events := simulate(on_drive(rig, required.drive)).events:
            drives.append(_around(events[0].drive, required.drive))
            positions.append(("an edge", events[0].drive))
        if starts_as_handed_in:
            # Where the student left the rod must count for nothing.
            drive = _standing_still(required.drive)
            starts_as_handed_in = False
    return _Trial(replace(rig, drive=drive), drives, positions)


def _standing_still(drive: Drive) -> Drive:
    """Return a drive that starts as this one does, and goes nowhere."""
    return Drive(start=drive.start, path=drive.path[:1])


def _around(flip: float, drive: Drive) -> Drive:
    """Shorten an edge's drive to begin just before its flip, which is at `flip` cm."""
    first, last = drive.path
    before = min(abs(flip - first), PATH_ROUNDING / 10)
    beyond = max(abs(last - flip) - PATH_ROUNDING, abs(last - flip) / 10)
    way = last - first
    return replace(drive, path=[flip - copysign(before, way), flip + copysign(beyond, way)])


def _machine_trial(rig: Rig, wanted: Machine) -> _Trial | str:
    """Give the rig the machine as its requirement, or say why it cannot have it.

    No label of its own is trusted. It is given every input in every state that it comes to, and no
    state of its rotors may come to stand for two of the machine's.
    """
    moves = transitions(wanted)
    if needs_paths(wanted):
        own = rig.machine.inputs if rig.machine else {}
        if missing := [key for _, key, _ in moves if not own.get(key)]:
            return f"its [machine.inputs] gives no path for the input '{missing[0]}'"
        assert rig.machine
        if wanted.rest not in (None, rig.machine.rest):
            return f"its rod rests at {rig.machine.rest:g} cm, and the task's at {wanted.rest:g} cm"
        wanted = replace(wanted, inputs=rig.machine.inputs, rest=rig.machine.rest)
    rest = resting_place(wanted)

    def end_of(drive: Drive) -> str:
        return simulate(on_drive(rig, drive)).states[-1]

    first = end_of(Drive(start=rig.drive.start, path=[rig.drive.path[0], rest]))

    # Search breadth first, and name each state of the rotors after the machine's state.
    names = {first: wanted.start}
    waiting = [first]
    drives = []
    positions = [("its rest", rest)]
    while waiting:
        state = waiting.pop(0)
        if "?" in state:
            return f"it comes to rest between its posts, at {state}"
        if len(names) > MOST_STATES:
            return f"it reaches over {MOST_STATES:,} states, which are too many to judge"
        for source, key, name in moves:
            if source != names[state]:
                continue
            drive = Drive(start=state, path=[rest, *turning_points(wanted, key)])
            drives.append(drive)
            positions += [(f"the input '{key}'", point) for point in drive.path]
            after = end_of(drive)
            if after not in names:
                names[after] = name
                waiting.append(after)
            elif names[after] != name:
                return (
                    f"the input '{key}' should take '{names[state]}' to '{name}', but it leads to "
                    f"{after}, which stands for '{names[after]}'"
                )

    # No word can tell what a rig does in a state that no input leads to.
    rows = {name: wanted.next.get(name, {}) for name in names.values()}
    accepting = [name for name in wanted.accepting if name in rows]
    reached = replace(wanted, next=rows, accepting=accepting)
    still = Drive(start=first, path=[rest])
    rig = replace(rig, drive=still, machine=reached, labels=names, edges=())
    return _Trial(rig, drives or [still], positions)


def _fault_in_use(trial: _Trial, task: Task) -> str | None:
    """Test the bounds that depend on what the rig does, and the room for the task's hardware."""
    rig = trial.rig
    bounds = task.target.design
    if "max_travel" in task.settings("design"):
        what, furthest = max(trial.positions, key=lambda place: abs(place[1]))
        if abs(furthest) > bounds.max_travel:
            return f"{what} needs the rod at {furthest:.1f} cm, past the task's max_travel"
    if bounds.max_stretch or bounds.max_force:
        stretch, force = strain_of(rig, trial.drives, kit_of(bounds))
        if bounds.max_stretch and stretch > bounds.max_stretch:
            return (
                f"a spring is stretched by {stretch:.1f} coil lengths, past the task's max_stretch"
            )
        if bounds.max_force and force > bounds.max_force:
            return f"a spring pulls with {force:.1f} N, past the task's max_force"
    if task.settings("hardware"):
        runs = (simulate(on_drive(rig, drive), trace=True) for drive in trial.drives)
        poses = poses_of(rig, (run.require_trace() for run in runs))
        if clashes := clashes_of(rig, structure_of(rig, poses)):
            return f"it has a clash with the task's [hardware]: {clashes[0].message.rstrip('.')}"
    if bounds.min_yield:
        share = yield_of(rig, Errors())
        if share < bounds.min_yield:
            return f"its yield is {share:.1%}, short of the task's min_yield"
    return None
