"""Show a pupil's progress, in a window or as a video.

The film is a script on a simulation of its own, apart from the one that is taught. It shows the
goal, a run before any lesson, the first few mistakes, the parts as they creep, and a run after.
The thousands of other trial slides are left out.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from sim.api.simulation import Simulation
from sim.files.reading import FilePath
from sim.learning.lessons import Lesson
from sim.learning.result import mistakes_in_words
from sim.learning.rule import HUNG
from sim.learning.teaching import Ask
from sim.results.footage import Marks
from sim.rig.drive import Drive
from sim.rig.parameters import SIGNED_ARM, Parameter, every_parameter, value_of
from sim.rig.parts import Rig
from sim.rig.state import flipped
from sim.rig.subject import require_rig
from sim.scripting.simulation import footage_of
from sim.tools.progress import Progress
from sim.view import palette

MOST_POINTS = 5
"""How many points of the teacher's path are run before the lessons. Thrice as many run after."""


LEAST_MOVE = 0.02
"""The least change that is shown, in cm or degrees. A smaller one waits to be added to the next."""

SLOW_MISTAKES = 3
"""How many mistakes are shown one by one."""

READING = 2.0
"""The time to read a caption, in seconds."""

LONGEST_VIDEO = 90.0
"""The greatest duration of a video, in seconds."""

LONGEST_GIF = 40.0
"""The same for a GIF. That also has fewer frames and no plots, to be small enough for a page."""


def settable(rig: Rig) -> list[Parameter]:
    """List a rig's parameters. A coupling's arm is signed, to pass through 0 to the other kind."""
    parameters = []
    for parameter in every_parameter(rig):
        if parameter.table == "coupling" and parameter.key == "arm":
            parameter = parameter._replace(key=SIGNED_ARM)
        parameters.append(parameter)
    return parameters


def _fault(ask: Ask) -> str:
    """Say what a rotor did wrong, from what was then asked of it."""
    rotor, state, way = ask
    if way == HUNG:
        return "hangs"
    # A rotor on its lower post leaves as the rod goes right, so further right is later for it.
    is_on_lower_post = state[rotor - 1] == "-"
    should_go_later = (way > 0) == is_on_lower_post
    return "flips too soon" if should_go_later else "flips too late"


def _task(lesson: Lesson, ask: Ask) -> str:
    """Say what a lesson wants of the one rotor that is left free, while the others are held."""
    rotor, state, way = ask
    opening = f"A lesson from {palette.signs(state)}"
    if len(state) > 1:
        opening += ", with the others held"
    wanted = "swing from post to post" if way == HUNG else _wanted_of(rotor, state, lesson)
    return f"{opening}: rotor {rotor} should {wanted}"


def _wanted_of(rotor: int, state: str, lesson: Lesson) -> str:
    """Say what a rotor should do in a state, which may lie part of the way through an avalanche."""
    states = [lesson.state]
    for number in lesson.flips:
        states.append(flipped(states[-1], number - 1))
    done = states.index(state) if state in states else 0
    coming = lesson.flips[done:]
    if coming and coming[0] != rotor:
        return f"not be the {'next' if done else 'first'} to flip"
    if done:
        deed = "follow" if coming else "not follow"
        return f"{deed} rotor {lesson.flips[done - 1]}, which has just flipped"
    if lesson.end is None:
        return "be the first to flip"
    deed = "flip before" if coming else "stay as far as"
    return f"{deed} {palette.number(lesson.end)} cm"


class Film:
    """A copy of the pupil that is on show, and that catches up with it now and then."""

    def __init__(self, pupil: Rig, drive: Drive, watch: bool, clock: Callable[[], float]) -> None:
        """Show the goal, and a run before any lesson. `clock` is the time limit's clock."""
        self._clock = clock
        self._drive = Drive(start=drive.start, path=drive.path)
        self._mistakes_shown = 0
        """How many mistakes the rig on show has been nudged for."""
        self._mistakes_by_round = [0]
        """The mistakes in each round of lessons, up to the one that is under way."""
        self.seconds = 0.0
        """The time that showing has taken, with any pause. It does not count toward a limit."""

        with self._timed():
            on_show = replace(pupil, drive=self._drive)
            self.simulation = Simulation(on_show, record=True, watch=watch)
            stops = zip(drive.path[:MOST_POINTS], drive.expect or (), strict=False)
            goal = ", ".join(
                f"{palette.signs(state)} at {palette.number(point)}" for point, state in stops
            )
            self._say(
                f"The goal: {goal} cm" if goal else "The goal: every transition of the teacher"
            )
            self.simulation.wait(2 * READING)
            self._run("Before any lesson", MOST_POINTS)

    def mistake(self, pupil: Rig, lesson: Lesson, ask: Ask) -> None:
        """Count a mistake, and act it out if it is one of the first.

        `pupil` has had its nudges for it. The rig on show has not, so it makes the mistake again.
        """
        mistakes = sum(self._mistakes_by_round) + 1
        if mistakes > SLOW_MISTAKES:
            self._mistakes_by_round[-1] += 1
            return
        self._mistakes_shown = mistakes

        rotor, state, _ = ask
        others = [number for number in range(1, len(state) + 1) if number != rotor]
        start = min(self._drive.path)
        end = max(self._drive.path)
        if lesson.way < 0:
            start, end = end, start
        if lesson.end is not None:
            end = lesson.end

        simulation = self.simulation
        with self._timed():
            self._say(_task(lesson, ask), rotors=(rotor - 1,))
            for number in others:
                simulation.hold(number)
            simulation.place(state, start)
            simulation.wait(2 * READING)

            simulation.move_to(end)
            self._mistakes_by_round[-1] += 1  # It counts once it has been seen.
            self._say(f"Mistake {mistakes}: rotor {rotor} {_fault(ask)}", rotors=(rotor - 1,))
            simulation.wait(READING)

            moved = tuple(self._parts_to_move(pupil, LEAST_MOVE))
            self._say(f"Mistake {mistakes}: the ringed parts are nudged", parts=moved)
            self._adjust(pupil, LEAST_MOVE)
            simulation.wait(READING)
            for number in others:
                simulation.release(number)

    def end_round(self, pupil: Rig) -> None:
        """Move the parts to where they now are, if there have been some more mistakes."""
        mistakes = sum(self._mistakes_by_round)
        if mistakes - self._mistakes_shown >= max(3, mistakes / 10):
            with self._timed():
                self._catch_up(pupil, LEAST_MOVE)
        self._mistakes_by_round.append(0)

    def finish(self, pupil: Rig, has_learnt: bool) -> None:
        """Bring every part up to date, and show a last run under the verdict."""
        del self._mistakes_by_round[-1]  # No further round was begun.
        self._catch_up(pupil, 0.0)
        verdict = "It has learnt the pathway" if has_learnt else "It has not learnt the pathway"
        caption = f"{verdict}, after {mistakes_in_words(self._mistakes_shown)}"
        self._run(caption, 3 * MOST_POINTS)
        self.simulation.wait(READING)

    def record(self, path: FilePath, progress: Progress) -> None:
        """Write all that was shown to a file, sped up if it would be too long."""
        from sim.api.pictures import record
        from sim.view.video.programme import reel_of

        seconds = reel_of(footage_of(self.simulation)).duration
        film = partial(record, self.simulation, path, progress=progress)
        if Path(path).suffix.lower() == ".gif":
            film(duration=min(seconds, LONGEST_GIF), fps=10, size=(720, 404), panels=["title"])
        else:
            film(duration=min(seconds, LONGEST_VIDEO))

    @contextmanager
    def _timed(self) -> Iterator[None]:
        """Add the time that a block takes to `seconds`."""
        began = self._clock()
        yield
        self.seconds += self._clock() - began

    def _say(
        self, caption: str, rotors: tuple[int, ...] = (), parts: tuple[Parameter, ...] = ()
    ) -> None:
        """Set the caption, and mark these parts and the rotors with these indices."""
        footage_of(self.simulation).marks = Marks(rotors, parts, tuple(self._mistakes_by_round))
        self.simulation.caption = caption

    def _catch_up(self, pupil: Rig, least: float) -> None:
        """Go back to the start of the path, and move the parts to where the pupil has them."""
        self._mistakes_shown = sum(self._mistakes_by_round)
        self._say(f"After {mistakes_in_words(self._mistakes_shown)}, each followed by a nudge")
        self.simulation.place(self._drive.start, self._drive.path[0])
        self._adjust(pupil, least)

    def _parts_to_move(self, pupil: Rig, least: float) -> Iterator[Parameter]:
        """Yield the parameters in which the rig on show is more than `least` from the pupil."""
        for parameter in settable(pupil):
            shown = require_rig(self.simulation.rig)
            if abs(value_of(pupil, parameter) - value_of(shown, parameter)) > least:
                yield parameter

    def _adjust(self, pupil: Rig, least: float) -> None:
        for parameter in self._parts_to_move(pupil, least):
            self.simulation.adjust(str(parameter), value_of(pupil, parameter))

    def _run(self, caption: str, points: int) -> None:
        """Run the first few points of the teacher's path."""
        self._say(caption)
        self.simulation.place(self._drive.start, self._drive.path[0])
        for point in self._drive.path[:points]:
            self.simulation.move_to(point)
