"""A rig for a machine that is only a state table, on which `paths` finds a way for each input.

The rigs are tried from the fewest rotors up: one or two uncoupled rotors, then rings, and rings
with a siding. Those that the scenes have are taken as they are if they keep the target's bounds.
Otherwise they are designed anew, for its bench and its kit. The first size that reaches the wanted
yield is kept. Its springs are then improved for the paths that were found.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib.resources import files
from itertools import chain
from math import inf, sqrt
from random import Random
from statistics import median_low
from typing import NamedTuple

from sim.analytic.predict import predict
from sim.checking.bounds import breaches, strain_of
from sim.designing.attempt import Problem
from sim.designing.moves import table_of_moves
from sim.designing.paths import Paths, PathSearch
from sim.designing.schedule import Schedule
from sim.designing.screening import with_room_for_bars
from sim.designing.starts import fresh, gentle_springs
from sim.designing.stretch import USUAL_STRETCH
from sim.designing.summary import CONFIRMING, Design, no_design, summarised
from sim.designing.verdict import Outcome, with_requirements
from sim.designing.walls import siding_plans
from sim.errors import ImpossibleRig, TooLarge
from sim.files.rigs import load_rig
from sim.hardware.coils import coil_length
from sim.rig.drive import Drive
from sim.rig.machine import MAX_INPUT_POINTS, Machine, resting_place, transitions, turning_points
from sim.rig.parameters import Parameter
from sim.rig.parts import PAPER_BENCH, Rig
from sim.rig.target import MAX_ROTORS, Bounds, Target, kit_of
from sim.tools.deadline import PASSED, stopping_at
from sim.tools.parallel import ParallelMap

INPUTS = Parameter("machine", 0, "inputs")
"""What is free on a rig whose parts all stay as they are."""

USUAL_YIELD = 0.85
"""What is sought if the target has no `min_yield`."""

IMPROVABLE = 0.1
"""A rig that is this far short of the yield may reach it once its springs are improved."""

RINGS = {
    3: ("modulo3", "modulo2"),
    5: ("modulo5",),
    7: ("modulo7",),
    9: ("modulo9",),
    13: ("modulo12",),
}
"""The files in scenes/rigs of the rings, by their numbers of rotors."""

SIDINGS = {4: "universal3", 6: "universal5", 8: "universal7"}
"""The same for the rings with a siding. Each has one rotor more than it has states."""

FURTHER = 3.0
"""In cm: how far past the ends of its own inputs the rod of such a rig may go."""

UNCOUPLED = (((0.65, 0.0),), ((0.4, 0.0), (0.9, 0.0)), ((0.75, -0.3), (0.75, 0.3)))
"""One rotor, one loop within another, and two loops that overlap. For each rotor: where its posts
are between the least and the greatest angle, and its offset as a share of the rod's distance."""

MECHANISM_SHARE, MECHANISM_PATIENCE = 0.35, 3
"""A ring for another bench gets this share of the time that is left, and this much patience."""


IMPROVING_SHARE = 0.6
"""Of the time that is left."""

CLOSE_CALL = 0.03
"""A share of builds."""


class _Programmed(NamedTuple):
    """A rig with paths, and the engine's verdict on them."""

    outcome: Outcome
    problem: Problem
    paths: Paths

    @property
    def worth(self) -> float:
        """The yield, less a little for long inputs."""
        return self.outcome.share - (self.paths.cost - self.paths.strays)


class Programmer:
    def __init__(
        self, blank: Problem, parallel_map: ParallelMap, report: Callable[[], None]
    ) -> None:
        """`blank` has the target with no paths, the deadline and the errors of a build."""
        assert blank.target.machine and blank.build_errors
        self._blank, self._target, self._machine = blank, blank.target, blank.target.machine
        self._errors, self._map, self._report = blank.build_errors, parallel_map, report
        self._least = blank.target.design.min_yield or USUAL_YIELD
        self._attempts, self._is_complete, self._refusal = 0, True, ""
        self._a_step_was_late = False

    def on_rig(self, rig: Rig) -> Design:
        """No part changes."""
        travel = _safe_travel(rig, self._target.design)
        if found := self._programmed(rig, travel, is_users=True):
            return self._summary(found, "No part was changed.")
        if found := self._programmed(rig, travel, is_users=True, may_race=True):
            # The usual words for a race say that its order does not matter.
            found = found._replace(outcome=replace(found.outcome, races=False))
            return self._summary(
                found,
                "No part was changed. No paths were found without a race whose order matters. The "
                "engine ends it as the machine needs, but your build may not, so try each input. "
                "`hysterons run` names the race.",
            )
        if self._is_late() and not self._is_complete:
            cause = (
                "The time limit ended the search before any paths were found for this rig, so "
                "there may be some. Raise `time_limit=`."
            )
        elif self._refusal:
            cause = f"Paths were found for this rig, but it fails on {self._refusal}"
        elif self._is_complete:
            cause = (
                "This rig cannot run the machine, with the rod within max_travel and its springs "
                "within their limits. The search was complete, for every move on which the engine "
                "and the model agree."
            )
        else:
            cause = (
                "No paths were found for this rig. The search was not complete, as it met too "
                "many states, so there may be some."
            )
        return self._nothing(f"{cause} {_able_rig(self._machine)}")

    def on_any_rig(self, first: Rig | None, improved: Callable[[Design], None] | None) -> Design:
        """`first` is tried before the rigs of its size."""
        best = None
        for size in self._sizes():
            if self._is_late():
                break
            tried = (self._programmed(*one) for one in self._rigs_of(size, first))
            found = max(
                filter(None, tried), key=lambda one: (one.worth, -one.paths.passing), default=None
            )
            if not found:
                continue
            if found.outcome.share >= self._least - IMPROVABLE:
                if improved and not best:
                    improved(self._summary(found, is_quick=True))
                found = self._improved(self._without_idle_rotor(found))
            if not best or found.outcome.share > best.outcome.share:
                best = found
            if self._reaches_the_yield(found):
                return self._summary(found)
        if best:
            return self._summary(best, f"No rig that was tried reaches {self._least:.0%}.")
        return self._nothing(self._failure())

    def _sizes(self) -> Sequence[int]:
        bounds, names = self._target.design, len(self._machine.names)
        if bounds.rotors:
            return [bounds.rotors]
        rings = range(max(names - 1, 3), MAX_ROTORS + 1) if bounds.reach >= 2 else range(0)
        # Two sizes past the first siding that has enough states, a larger rig gains nothing.
        return [1, 2, *rings[: (names | 1) + 4 - rings.start]]

    def _rigs_of(self, size: int, first: Rig | None) -> Iterator[tuple[Rig, tuple[float, float]]]:
        """Each with how far its rod may go."""
        bounds = self._target.design
        if first and len(first.rotors) == size:
            yield first, _safe_travel(first, bounds)
        if len(self._machine.names) > max(2 ** min(size, 2), size):
            return
        for shape in (shape for shape in UNCOUPLED if len(shape) == size):
            rig = _uncoupled(self._target, shape)
            yield rig, _safe_travel(rig, bounds)
        if size < 3 or (size % 2 and len(self._machine.names) > size):
            return
        shipped = [rig for rig in map(_stored, _files_of(size)) if _fits(rig, self._target)]
        for rig in shipped or filter(None, [self._designed(size)]):
            assert rig.machine
            points = [resting_place(rig.machine), *chain(*rig.machine.inputs.values())]
            low, high = _safe_travel(rig, bounds)
            yield rig, (max(low, min(points) - FURTHER), min(high, max(points) + FURTHER))

    def _designed(self, size: int) -> Rig | None:
        """A ring of this many rotors for the target's own bench, with a siding if they are even."""
        # A ring that cannot run the machine is not worth the time, and its like can show that.
        similar_rig = next(map(_stored, _files_of(size)), None)
        if similar_rig and not self._has_paths(similar_rig):
            return None
        bounds = replace(self._target.design, rotors=size, min_yield=None)
        scale = bounds.rod_distance / PAPER_BENCH.rod_distance
        machine = scaled_machine(
            similar_rig.machine if similar_rig and similar_rig.machine else _mechanism(size), scale
        )
        goal = with_room_for_bars(replace(self._target, design=bounds, machine=machine))
        deadline = self._blank.deadline.share(MECHANISM_SHARE)
        problem = replace(self._blank, target=goal, deadline=deadline)
        if size % 2 == 0:
            problem = replace(
                problem, chains=tuple(siding_plans(machine, size)), similar_rig=similar_rig
            )
        search = Schedule(goal, self._map, MECHANISM_PATIENCE, self._report, None)
        search.run([problem], 1)
        self._attempts += search.attempts
        self._a_step_was_late |= search.late
        best = search.working_rig()
        return best and replace(best, machine=machine)

    def _has_paths(self, rig: Rig) -> bool:
        travel = -PAPER_BENCH.spacing, PAPER_BENCH.spacing
        with suppress(TimeoutError), stopping_at(self._blank.deadline):
            moves = table_of_moves(rig, self._errors, travel)
            return PathSearch(moves, replace(self._machine, rest=None)).best(False) is not None
        return False

    def _programmed(
        self, rig: Rig, travel: tuple[float, float], is_users: bool = False, may_race: bool = False
    ) -> _Programmed | None:
        """The rig with its best paths, if it has any that the engine confirms."""
        self._attempts += 1
        self._report()
        rig = replace(rig, machine=None, edges=(), labels={}, title="")
        rig = replace(rig, drive=Drive(start=rig.drive.start, path=rig.drive.path[:1]))
        try:
            with stopping_at(self._blank.deadline):
                moves = table_of_moves(rig, self._errors, travel, self._machine.rest, may_race)
                search = PathSearch(moves, self._machine)
                paths = search.best(is_thorough=is_users)
            self._is_complete &= search.is_complete
            if not paths or max(map(len, paths.inputs.values())) > MAX_INPUT_POINTS:
                self._is_complete &= not paths
                return None
            target = replace(
                self._target,
                design=replace(self._target.design, rotors=len(rig.rotors)),
                machine=replace(self._machine, rest=paths.rest, inputs=paths.inputs),
                labels={state: name for name, state in paths.states.items()},
            )
            free = (INPUTS,) if is_users else ()
            problem = replace(self._blank, target=target, start=rig, free=free)
            with stopping_at(self._blank.deadline.postponed(CONFIRMING)):
                outcome = problem.as_it_is(rig)
        except (TimeoutError, TooLarge, ImpossibleRig):
            self._is_complete = False
            return None
        if not outcome.works:
            self._refusal = outcome.refusal or outcome.unmet[0]
            return None
        return _Programmed(outcome, problem, paths)

    def _without_idle_rotor(self, found: _Programmed) -> _Programmed:
        """A rotor at an end of the bench that never flips is taken off, if the yield allows."""
        rig, size = found.outcome.rig, len(found.outcome.rig.rotors)
        runs = (predict(replace(rig, drive=drive)) for drive in found.outcome.drives)
        used = {number for run in runs for event in run.events for number in event.flips}
        idle = {1, size} - used
        if not idle or size == 1 or self._target.design.rotors:
            return found
        smaller = _without(rig, min(idle))
        other = self._programmed(smaller, _safe_travel(smaller, self._target.design))
        is_enough = other and other.outcome.share >= min(self._least, found.outcome.share)
        return other if other and is_enough else found

    def _improved(self, found: _Programmed) -> _Programmed:
        """With the springs, posts and feet that suit its paths best."""
        if found.outcome.share == 1:
            return found
        problem = replace(found.problem, start=found.outcome.rig)
        # The last of the time is left for counting the yield again.
        deadline = problem.deadline.share(IMPROVING_SHARE)
        better = replace(problem, deadline=deadline).attempt(0)
        self._attempts += 1
        self._a_step_was_late |= deadline.has_passed()
        if better and better.works and better.share > found.outcome.share:
            return found._replace(outcome=better)
        return found

    def _reaches_the_yield(self, found: _Programmed) -> bool:
        """The search's own builds flatter its choice, so a close call is counted again."""
        if abs(found.outcome.share - self._least) > CLOSE_CALL:
            return found.outcome.share > self._least
        rig = with_requirements(found.outcome.rig, found.problem.target)
        return self._errors.fresh_share(rig) >= self._least

    def _is_late(self) -> bool:
        return self._blank.deadline.has_passed()

    def _was_cut_short(self) -> bool:
        """Tell whether the time limit ended the search, or a step that had only a share of it."""
        return self._a_step_was_late or self._is_late()

    def _summary(self, found: _Programmed, remark: str = "", is_quick: bool = False) -> Design:
        """A quick one has no figure that was checked again."""
        problem = replace(found.problem, deadline=PASSED) if is_quick else found.problem
        wanted = replace(self._target, machine=problem.target.machine)
        result = summarised(found.outcome, problem, wanted, self._attempts, self._was_cut_short())
        assert result.rig and wanted.machine
        lengths = [len(turning_points(wanted.machine, key)) for key in wanted.machine.inputs]
        words = f"The longest input has {max(lengths)} moves of the rod."
        message = " ".join(filter(None, [result.message, words, remark]))
        return replace(result, message=message, timed_out=self._was_cut_short())

    def _nothing(self, message: str) -> Design:
        return replace(no_design(message), attempts=self._attempts, timed_out=self._was_cut_short())

    def _failure(self) -> str:
        names = len(self._machine.names)
        words = ["No rig was found, which does not mean that there is none."]
        if self._was_cut_short():
            words.append("The time limit ended the search, so raise `time_limit=` first.")
        if self._refusal:
            words.append(f"The last that had paths fails on {self._refusal}")
        if names >= max(SIDINGS):
            words.append(
                f"A rig is known for every machine of up to {max(SIDINGS) - 1} states, and this "
                f"one has {names}. Past that, the search goes only as far as its time and memory "
                "allow."
            )
        else:
            words.append(f"{_able_rig(self._machine)} Widen [design] toward its bench and kit.")
        return " ".join(words)


def free_inputs_advice(target: Target) -> str:
    """For a machine whose own paths gave no rig. It is empty unless other paths are sure to."""
    machine, bounds = target.machine, target.design
    if not (machine and transitions(machine)) or target.drive or target.edges:
        return ""
    size = _siding_for(machine)
    if (
        size is None
        or bounds.rotors not in (None, size)
        or not _fits(_stored(SIDINGS[size]), target)
    ):
        return ""
    return "With `free=inputs` the designer chooses the inputs' paths, and that will give a rig."


def scaled_machine(machine: Machine, scale: float) -> Machine:
    inputs = {key: [round(scale * x, 9) for x in points] for key, points in machine.inputs.items()}
    rest = None if machine.rest is None else round(scale * machine.rest, 9)
    return replace(machine, rest=rest, inputs=inputs)


def _siding_for(machine: Machine) -> int | None:
    return min((size for size in SIDINGS if size > len(machine.names)), default=None)


def _able_rig(machine: Machine) -> str:
    size = _siding_for(machine)
    if size is None:
        return f"No rig is known that runs every machine of {len(machine.names)} states."
    return f"The scene universal:{size - 1} can run it."


def _files_of(size: int) -> Sequence[str]:
    return [SIDINGS[size]] if size in SIDINGS else RINGS.get(size, ())


@cache
def _stored(name: str) -> Rig:
    return load_rig(str(files("scenes") / "rigs" / f"{name}.toml"))


def _fits(rig: Rig, target: Target) -> bool:
    """Whether a rig of the scenes is one that the target could have asked for."""
    bounds = target.design
    is_alike = (target.physics, target.hardware) == (rig.physics, rig.hardware)
    is_strong_enough = (bounds.max_stretch or inf) >= USUAL_STRETCH and not any(bounds.loads or ())
    if bounds.max_force and strain_of(rig, [rig.drive], kit_of(bounds)).force > bounds.max_force:
        return False
    return is_alike and is_strong_enough and not breaches(rig, bounds)


def _mechanism(size: int) -> Machine:
    """What a ring is designed to do, or a ring with a siding. Its levels are those of the
    scenes."""
    count = size - 1 + size % 2
    rows = {f"s{n}": {"tick": f"s{(n + 1) % count}"} for n in range(count)}
    if size % 2:
        return Machine(rest=-12, start="s0", inputs={"tick": [12]}, next=rows)
    for name, row in rows.items():
        row |= {"trap": row["tick"], "free": name}
    rows[f"s{count - 1}"]["trap"] = "held"
    rows["held"] = {"tick": "held", "trap": "held", "free": "s0"}
    return Machine(
        rest=-7.4, start="s0", inputs={"tick": [7.4], "trap": [8.8], "free": [-8.6]}, next=rows
    )


def _uncoupled(target: Target, shape: Sequence[tuple[float, float]]) -> Rig:
    target = with_room_for_bars(replace(target, design=replace(target.design, rotors=len(shape))))
    bounds = target.design
    least, most = bounds.posts
    # The softest spring that is not a short one, which a long move would overstretch.
    kit = gentle_springs(bounds)
    spring = min(one for one in kit if one.coil >= median_low(other.coil for other in kit))
    rig = fresh(target, Random(0), []).rig
    rotors = []
    for rotor, (width, offset) in zip(rig.rotors, shape, strict=True):
        post = round(least + width * (most - least), 1)
        offset = round(
            min(max(offset * bounds.rod_distance, -bounds.max_offset), bounds.max_offset), 1
        )
        keys = {"stiffness": spring.stiffness, "initial_tension": spring.initial_tension}
        rotors.append(
            replace(rotor, posts=(-post, post), offset=offset, rest_length=spring.coil, **keys)
        )
    return replace(rig, rotors=rotors)


def _safe_travel(rig: Rig, bounds: Bounds) -> tuple[float, float]:
    """In cm: within `max_travel`, and with no drive spring past its own limit or the target's."""
    low, high = -bounds.max_travel, bounds.max_travel
    for rotor in rig.rotors:
        limits = [rotor.max_extension or inf]
        if bounds.max_stretch:
            limits.append(bounds.max_stretch * coil_length(rig, rotor, kit_of(bounds)))
        # The spring is longest if the bar points straight away from its foot.
        from_pivot = rotor.rest_length + min(limits) - rotor.arm
        reach = sqrt(max(from_pivot**2 - rig.bench.rod_distance**2, 0))
        low, high = max(low, -reach - rotor.offset), min(high, reach - rotor.offset)
    return low, high


def _without(rig: Rig, number: int) -> Rig:
    """The rig without its first or its last rotor."""
    shift = 1 if number == 1 else 0
    couplings = [
        replace(pair, rotors=[n - shift for n in pair.rotors])
        for pair in rig.couplings
        if number not in pair.rotors
    ]
    rotors = [rotor for n, rotor in enumerate(rig.rotors, 1) if n != number]
    drive = Drive(start="-" * len(rotors), path=[0])
    return replace(rig, rotors=rotors, couplings=couplings, springs=(), drive=drive, labels={})
