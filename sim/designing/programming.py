"""A rig for a machine that is only a state table, on which `paths` finds a way for each input.

The rigs are tried from the fewest rotors up: one or two uncoupled rotors, then rings, and rings
with a siding. Those that the scenes have are taken as they are if they keep the target's bounds.
Otherwise they are designed anew, for its bench and its kit. The first size that reaches the wanted
yield is kept. Its springs are then improved for the paths that were found.

`walls` explains rings and sidings. To *program* a rig is to find the paths on which it runs a
machine.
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

from sim.checking.bounds import breaches, strain_of
from sim.designing.attempt import Problem
from sim.designing.moves import table_of_moves
from sim.designing.paths import Paths, PathSearch
from sim.designing.schedule import Schedule
from sim.designing.screening import with_room_for_bars
from sim.designing.starts import fresh, gentle_springs
from sim.designing.stretch import USUAL_STRETCH
from sim.designing.summary import CONFIRMING, Design, no_design, summarised
from sim.designing.verdict import Outcome, flipping_rotors, refusal_words, with_requirements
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
"""The files of the rings with a siding. Each has one rotor more than it has states."""

FURTHER = 3.0
"""In cm: how far past the ends of its own inputs the rod of such a rig may go."""

UNCOUPLED = (
    ((0.65, 0.0),),  # one rotor
    ((0.4, 0.0), (0.9, 0.0)),  # one loop within another
    ((0.75, -0.3), (0.75, 0.3)),  # two loops that overlap
)
"""The shapes of the rigs with no coupling. For each rotor: where its posts are between the least
and the greatest angle, and its offset as a share of the rod's distance."""

MECHANISM_SHARE = 0.35
"""The design of a ring for another bench gets this share of the time that is left."""

MECHANISM_PATIENCE = 3
"""The patience of that design."""


IMPROVING_SHARE = 0.6
"""The improvement of a rig's springs gets this share of the time that is left."""

CLOSE_CALL = 0.03
"""A yield this near the wanted one is counted again on fresh builds."""


class _Programmed(NamedTuple):
    """A rig with paths, and the engine's verdict on them."""

    outcome: Outcome
    problem: Problem
    paths: Paths

    @property
    def worth(self) -> float:
        """The yield, less a little for long inputs."""
        return self.outcome.share - (self.paths.cost - self.paths.fails)


class Programmer:
    """Finds a rig and paths for a machine, and keeps count of what it has tried."""

    def __init__(
        self, blank: Problem, parallel_map: ParallelMap, report: Callable[[], None]
    ) -> None:
        """`blank` has the target with no paths, the deadline and the errors of a build."""
        assert blank.target.machine and blank.build_errors
        self._blank = blank
        self._target = blank.target
        self._machine = blank.target.machine
        self._errors = blank.build_errors
        self._map = parallel_map
        self._report = report
        self._min_yield = blank.target.design.min_yield or USUAL_YIELD
        self._attempts = 0
        self._is_complete = True
        """Whether every search for paths so far has looked everywhere."""
        self._refusal = ""
        """Why the last rig that had paths was refused."""
        self._a_step_was_late = False

    def on_rig(self, rig: Rig) -> Design:
        """Find paths for a user's rig, and change none of its parts."""
        travel = _safe_travel(rig, self._target.design)
        if programmed := self._programmed(rig, travel, is_users=True):
            return self._summary(programmed, "No part was changed.")
        if programmed := self._programmed(rig, travel, is_users=True, may_race=True):
            # The usual words for a race say that its order does not matter.
            programmed = programmed._replace(outcome=replace(programmed.outcome, races=False))
            return self._summary(
                programmed,
                "No part was changed. All the paths that were found have a race: rotors flip at "
                "the same time, and their order matters. In the engine the race ends as the "
                "state machine needs, but in your build it may not, so try each input. "
                "`hysterons run` names the race.",
            )
        if self._is_late() and not self._is_complete:
            cause = (
                "The time limit ended the search before any paths were found for this rig, so "
                "there may be some. Raise `time_limit=`."
            )
        elif self._refusal:
            cause = f"Paths were found for this rig, but {refusal_words(self._refusal)}"
        elif self._is_complete:
            cause = (
                "This rig cannot run the state machine, with the rod within max_travel and its "
                "springs within their limits. The search was complete, for every move on which "
                "the engine and the model agree."
            )
        else:
            cause = (
                "No paths were found for this rig. The search was not complete, as it met too "
                "many states, so there may be some."
            )
        return self._nothing(f"{cause} {_able_rig(self._machine)}")

    def on_any_rig(self, first: Rig | None, improved: Callable[[Design], None] | None) -> Design:
        """Find the smallest rig that runs the machine with the wanted yield.

        `first` is tried before the other rigs of its size. `improved` is told of the first rig
        that is worth improving.
        """
        best = None
        for size in self._sizes():
            if self._is_late():
                break
            programmed = self._best_of_size(size, first)
            if not programmed:
                continue
            if programmed.outcome.share >= self._min_yield - IMPROVABLE:
                if improved and not best:
                    improved(self._summary(programmed, is_quick=True))
                programmed = self._improved(self._without_idle_rotor(programmed))
            if not best or programmed.outcome.share > best.outcome.share:
                best = programmed
            if self._reaches_the_yield(programmed):
                return self._summary(programmed)
        if best:
            return self._summary(best, f"No rig that was tried reaches {self._min_yield:.0%}.")
        return self._nothing(self._failure())

    def _best_of_size(self, size: int, first: Rig | None) -> _Programmed | None:
        """Program each rig of this many rotors, and return the one that is worth the most."""
        working = []
        for rig, travel in self._rigs_of(size, first):
            programmed = self._programmed(rig, travel)
            if programmed:
                working.append(programmed)
        return max(working, key=lambda trial: (trial.worth, -trial.paths.passing), default=None)

    def _sizes(self) -> Sequence[int]:
        """Return the numbers of rotors to try, in order."""
        bounds = self._target.design
        if bounds.rotors:
            return [bounds.rotors]
        if bounds.reach < 2:  # The springs of a ring skip a rotor.
            return [1, 2]
        names = len(self._machine.names)
        smallest_ring = max(names - 1, 3)
        # A ring with a siding has an odd number of states, and one rotor more than that.
        first_able_siding = names + 1 if names % 2 else names + 2
        # Two sizes past that, a larger rig gains nothing.
        largest_useful = min(first_able_siding + 2, MAX_ROTORS)
        return [1, 2, *range(smallest_ring, largest_useful + 1)]

    def _rigs_of(self, size: int, first: Rig | None) -> Iterator[tuple[Rig, tuple[float, float]]]:
        """Yield the rigs of this many rotors that are worth a try, each with its rod's travel."""
        bounds = self._target.design
        names = len(self._machine.names)
        if first and len(first.rotors) == size:
            yield first, _safe_travel(first, bounds)
        most_names = 2**size if size <= 2 else max(size, 4)
        if names > most_names:
            return
        for shape in UNCOUPLED:
            if len(shape) == size:
                rig = _uncoupled(self._target, shape)
                yield rig, _safe_travel(rig, bounds)
        if size < 3 or (size % 2 and names > size):
            return
        for rig in self._rings_of(size):
            assert rig.machine
            points = [resting_place(rig.machine), *chain(*rig.machine.inputs.values())]
            low, high = _safe_travel(rig, bounds)
            yield rig, (max(low, min(points) - FURTHER), min(high, max(points) + FURTHER))

    def _rings_of(self, size: int) -> list[Rig]:
        """Return the scenes' rings of this size that fit the target, or else design one."""
        shipped = [rig for rig in map(_stored, _files_of(size)) if _fits(rig, self._target)]
        if shipped:
            return shipped
        designed = self._designed(size)
        return [designed] if designed else []

    def _designed(self, size: int) -> Rig | None:
        """Design a ring for the target's own bench. With an even size, it has a siding."""
        # A ring that cannot run the machine is not worth the time, and a stored one can show that.
        stored_names = _files_of(size)
        similar_rig = _stored(stored_names[0]) if stored_names else None
        if similar_rig and not self._has_paths(similar_rig):
            return None

        bounds = replace(self._target.design, rotors=size, min_yield=None)
        if similar_rig and similar_rig.machine:
            on_paper_bench = similar_rig.machine
        else:
            on_paper_bench = _mechanism(size)
        machine = scaled_machine(on_paper_bench, bounds.rod_distance / PAPER_BENCH.rod_distance)
        goal = with_room_for_bars(replace(self._target, design=bounds, machine=machine))
        deadline = self._blank.deadline.share(MECHANISM_SHARE)
        problem = replace(self._blank, target=goal, deadline=deadline)
        if size % 2 == 0:
            plans = tuple(siding_plans(machine, size))
            problem = replace(problem, chains=plans, similar_rig=similar_rig)

        search = Schedule(goal, self._map, MECHANISM_PATIENCE, self._report, None)
        search.run([problem], 1)
        self._attempts += search.attempts
        self._a_step_was_late |= search.late
        best = search.working_rig()
        return replace(best, machine=machine) if best else None

    def _has_paths(self, rig: Rig) -> bool:
        """Tell whether a quick search finds paths on a rig of the paper's bench, with any rest."""
        travel = -PAPER_BENCH.spacing, PAPER_BENCH.spacing
        with suppress(TimeoutError), stopping_at(self._blank.deadline):
            moves = table_of_moves(rig, self._errors, travel)
            search = PathSearch(moves, replace(self._machine, rest=None))
            return search.best(is_thorough=False) is not None
        return False

    def _programmed(
        self, rig: Rig, travel: tuple[float, float], is_users: bool = False, may_race: bool = False
    ) -> _Programmed | None:
        """Return the rig with its best paths, if it has any that the engine confirms."""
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
            if not paths:
                return None
            if max(map(len, paths.inputs.values())) > MAX_INPUT_POINTS:
                self._is_complete = False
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

    def _without_idle_rotor(self, programmed: _Programmed) -> _Programmed:
        """Take off a rotor at an end of the bench that never flips, if the yield allows."""
        rig = programmed.outcome.rig
        size = len(rig.rotors)
        idle = {1, size} - flipping_rotors(rig, programmed.outcome.drives)
        if not idle or size == 1 or self._target.design.rotors:
            return programmed
        smaller = _without(rig, min(idle))
        trial = self._programmed(smaller, _safe_travel(smaller, self._target.design))
        if trial and trial.outcome.share >= min(self._min_yield, programmed.outcome.share):
            return trial
        return programmed

    def _improved(self, programmed: _Programmed) -> _Programmed:
        """Give the rig the springs, posts and feet that suit its paths best."""
        if programmed.outcome.share == 1:
            return programmed
        problem = replace(programmed.problem, start=programmed.outcome.rig)
        # The last of the time is left for counting the yield again.
        deadline = problem.deadline.share(IMPROVING_SHARE)
        better = replace(problem, deadline=deadline).attempt(0)
        self._attempts += 1
        self._a_step_was_late |= deadline.has_passed()
        if better and better.works and better.share > programmed.outcome.share:
            return programmed._replace(outcome=better)
        return programmed

    def _reaches_the_yield(self, programmed: _Programmed) -> bool:
        """Tell whether the rig has the wanted yield.

        The search's own builds flatter its choice, so a close call is counted again.
        """
        if abs(programmed.outcome.share - self._min_yield) > CLOSE_CALL:
            return programmed.outcome.share > self._min_yield
        rig = with_requirements(programmed.outcome.rig, programmed.problem.target)
        return self._errors.fresh_share(rig) >= self._min_yield

    def _is_late(self) -> bool:
        return self._blank.deadline.has_passed()

    def _was_cut_short(self) -> bool:
        """Tell whether the time limit ended the search, or a step that had only a share of it."""
        return self._a_step_was_late or self._is_late()

    def _summary(self, programmed: _Programmed, remark: str = "", is_quick: bool = False) -> Design:
        """Make the result, with a `remark` at its end. A quick one has no figure checked again."""
        problem = replace(programmed.problem, deadline=PASSED) if is_quick else programmed.problem
        wanted = replace(self._target, machine=problem.target.machine)
        result = summarised(
            programmed.outcome, problem, wanted, self._attempts, self._was_cut_short()
        )
        assert result.rig and wanted.machine
        lengths = [len(turning_points(wanted.machine, key)) for key in wanted.machine.inputs]
        message = f"{result.message} The longest input has {max(lengths)} moves of the rod."
        if remark:
            message += f" {remark}"
        return replace(result, message=message, timed_out=self._was_cut_short())

    def _nothing(self, message: str) -> Design:
        return replace(no_design(message), attempts=self._attempts, timed_out=self._was_cut_short())

    def _failure(self) -> str:
        """Say why no rig was found, and what to try."""
        names = len(self._machine.names)
        words = ["No rig was found, which does not mean that there is none."]
        if self._was_cut_short():
            words.append("The time limit ended the search, so raise `time_limit=` first.")
        if self._refusal:
            words.append(f"Paths were found for the last rig, but {refusal_words(self._refusal)}")
        if names >= max(SIDINGS):
            words.append(
                f"A rig is known for every state machine of up to {max(SIDINGS) - 1} states, and "
                f"this one has {names}. Past that, the search goes only as far as its time and "
                "memory allow."
            )
        else:
            words.append(
                f"{_able_rig(self._machine)} Widen the limits in [design] until they allow the "
                "sizes and springs of that rig."
            )
        return " ".join(words)


def free_inputs_advice(target: Target) -> str:
    """Suggest `free=inputs` for a machine whose own paths gave no rig.

    The advice is empty unless other paths are sure to give one.
    """
    machine = target.machine
    if not machine or not transitions(machine) or target.drive or target.edges:
        return ""
    size = _siding_for(machine)
    if size is None or target.design.rotors not in (None, size):
        return ""
    if not _fits(_stored(SIDINGS[size]), target):
        return ""
    return "With `free=inputs` the designer chooses the inputs' paths, and that will give a rig."


def scaled_machine(machine: Machine, scale: float) -> Machine:
    """Multiply every position of a machine's rod by `scale`."""
    inputs = {}
    for key, points in machine.inputs.items():
        inputs[key] = [round(scale * point, 9) for point in points]
    rest = None if machine.rest is None else round(scale * machine.rest, 9)
    return replace(machine, rest=rest, inputs=inputs)


def _siding_for(machine: Machine) -> int | None:
    """Return the rotors of the smallest stored ring with a siding that can run the machine."""
    return min((size for size in SIDINGS if size > len(machine.names)), default=None)


def _able_rig(machine: Machine) -> str:
    """Say which scene can run the machine, if one is known to."""
    size = _siding_for(machine)
    if size is None:
        return f"No rig is known that runs every state machine of {len(machine.names)} states."
    return f"The scene universal:{size - 1} can run it."


def _files_of(size: int) -> Sequence[str]:
    """Return the names of the stored rings that have this many rotors."""
    return [SIDINGS[size]] if size in SIDINGS else RINGS.get(size, ())


@cache
def _stored(name: str) -> Rig:
    return load_rig(str(files("scenes") / "rigs" / f"{name}.toml"))


def _fits(rig: Rig, target: Target) -> bool:
    """Tell whether a rig of the scenes is one that the target could have asked for."""
    bounds = target.design
    is_alike = (target.physics, target.hardware) == (rig.physics, rig.hardware)
    is_strong_enough = (bounds.max_stretch or inf) >= USUAL_STRETCH and not any(bounds.loads or ())
    if bounds.max_force and strain_of(rig, [rig.drive], kit_of(bounds)).force > bounds.max_force:
        return False
    return is_alike and is_strong_enough and not breaches(rig, bounds)


def _mechanism(size: int) -> Machine:
    """Return the machine for which a ring of this size is designed. An even size has a siding.

    Its turning points are those of the scenes.
    """
    count = size if size % 2 else size - 1  # the rotors in the ring itself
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
    """Make a rig on the target's bench that has one of the shapes in `UNCOUPLED`."""
    target = with_room_for_bars(replace(target, design=replace(target.design, rotors=len(shape))))
    bounds = target.design
    least, most = bounds.posts
    # The softest spring that is not a short one, which a long move would overstretch.
    kit = gentle_springs(bounds)
    median_coil = median_low(spring.coil for spring in kit)
    softest = min(spring for spring in kit if spring.coil >= median_coil)
    rig = fresh(target, Random(0), []).rig
    rotors = []
    for rotor, (width, offset_share) in zip(rig.rotors, shape, strict=True):
        post = round(least + width * (most - least), 1)
        offset = offset_share * bounds.rod_distance
        offset = min(max(offset, -bounds.max_offset), bounds.max_offset)
        shaped = replace(
            rotor,
            posts=(-post, post),
            offset=round(offset, 1),
            stiffness=softest.stiffness,
            rest_length=softest.coil,
            initial_tension=softest.initial_tension,
        )
        rotors.append(shaped)
    return replace(rig, rotors=rotors)


def _safe_travel(rig: Rig, bounds: Bounds) -> tuple[float, float]:
    """Return how far the rod may go down and up, in cm.

    It stays within `max_travel`, and takes no drive spring past its own limit or the target's.
    """
    low = -bounds.max_travel
    high = bounds.max_travel
    for rotor in rig.rotors:
        limits = [rotor.max_extension or inf]
        if bounds.max_stretch:
            limits.append(bounds.max_stretch * coil_length(rig, rotor, kit_of(bounds)))
        # The spring is longest if the bar points straight away from its foot.
        from_pivot = rotor.rest_length + min(limits) - rotor.arm
        reach = sqrt(max(from_pivot**2 - rig.bench.rod_distance**2, 0))
        low = max(low, -reach - rotor.offset)
        high = min(high, reach - rotor.offset)
    return low, high


def _without(rig: Rig, number: int) -> Rig:
    """Return the rig without the rotor of this number, which is its first or its last."""
    shift = 1 if number == 1 else 0
    couplings = []
    for pair in rig.couplings:
        if number not in pair.rotors:
            couplings.append(replace(pair, rotors=[n - shift for n in pair.rotors]))
    rotors = [rotor for n, rotor in enumerate(rig.rotors, 1) if n != number]
    drive = Drive(start="-" * len(rotors), path=[0])
    return replace(rig, rotors=rotors, couplings=couplings, springs=(), drive=drive, labels={})
