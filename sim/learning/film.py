"""A pupil's progress as a script of its own, to watch or to record."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

from sim.api.simulation import Simulation
from sim.files.reading import FilePath
from sim.learning.lessons import Lesson
from sim.learning.result import mistakes_in_words
from sim.learning.teaching import Ask
from sim.results.footage import Marks
from sim.rig.drive import Drive
from sim.rig.parameters import SIGNED_ARM, Parameter, every_parameter, value_of
from sim.rig.parts import Rig
from sim.rig.subject import require_rig
from sim.scripting.simulation import footage_of
from sim.tools.progress import Progress
from sim.view import palette

MOST_POINTS = 5
"""Of the teacher's path, that are run before the lessons. The run after them has three times as
many."""


LEAST_MOVE = 0.02
"""In cm or degrees. A smaller change could not be seen, and waits for the next."""

SLOW_MISTAKES, READING = 3, 2.0
"""So many mistakes are shown one by one, with this many seconds to read each caption."""
LONGEST_VIDEO, LONGEST_GIF = 90.0, 40.0
"""In seconds. A GIF also has fewer frames and no plots, to be small enough for a page."""


def settable(rig: Rig) -> list[Parameter]:
    """With each coupling's arm signed, so that it can pass through 0 to the other kind."""
    return [
        one._replace(key=SIGNED_ARM) if (one.table, one.key) == ("coupling", "arm") else one
        for one in every_parameter(rig)
    ]


class Film:
    """It shows the goal, a run before, the first few mistakes, the parts as they creep, and a run
    after. The thousands of other trial slides are left out."""

    def __init__(self, pupil: Rig, drive: Drive, watch: bool, clock: Callable[[], float]) -> None:
        """`clock` is that of the time limit."""
        self._clock = clock
        self._drive, self._shown = Drive(start=drive.start, path=drive.path), 0
        self._rounds = [0]
        """The mistakes in each round of lessons, up to the one that is under way."""
        self.seconds = 0.0
        """Those that it has taken, with any pause, which do not count toward a time limit."""
        with self._timed():
            self.simulation = Simulation(
                replace(pupil, drive=self._drive), record=True, watch=watch
            )
            stops = zip(drive.path[:MOST_POINTS], drive.expect or (), strict=False)
            goal = ", ".join(
                f"{palette.signs(state)} at {palette.number(point)}" for point, state in stops
            )
            self._say(f"The goal: {goal} cm" if goal else "The goal: every edge of the teacher")
            self.simulation.wait(2 * READING)
            self._run("Before any lesson", MOST_POINTS)

    def mistake(self, pupil: Rig, lesson: Lesson, ask: Ask) -> None:
        """`pupil` has had its nudges for it. The rig on show has not."""
        self._rounds[-1] += 1
        if sum(self._rounds) > SLOW_MISTAKES:
            return
        (rotor, state, way), simulation = ask, self.simulation
        name, self._shown = f"Mistake {sum(self._rounds)}", sum(self._rounds)
        low, high = min(self._drive.path), max(self._drive.path)
        start, end = (low, high)[:: lesson.way]
        others = [n for n in range(1, len(state) + 1) if n != rotor]
        is_early = (way > 0) == (state[rotor - 1] == "-")
        fault = "goes too soon" if is_early else "goes too late"
        with self._timed():
            self._say(f"A lesson: {lesson}")
            for number in others:
                simulation.hold(number)
            simulation.place(state, start)
            simulation.wait(READING)
            simulation.move_to(end if lesson.end is None else lesson.end)
            self._say(f"{name}: rotor {rotor} {fault if way else 'hangs'}", rotors=(rotor - 1,))
            simulation.wait(READING)
            moved = tuple(self._moves(pupil, LEAST_MOVE))
            self._say(f"{name}: the ringed parts are nudged", parts=moved)
            self._adjust(pupil, LEAST_MOVE)
            simulation.wait(READING)
            for number in others:
                simulation.release(number)

    def end_round(self, pupil: Rig) -> None:
        """Move the parts to where they now are, if there have been some more mistakes."""
        mistakes = sum(self._rounds)
        if mistakes - self._shown >= max(3, mistakes / 10):
            with self._timed():
                self._creep(pupil, LEAST_MOVE)
        self._rounds.append(0)

    def finish(self, pupil: Rig, has_learnt: bool) -> None:
        del self._rounds[-1]
        self._creep(pupil, 0.0)
        words = "It has learnt the pathway" if has_learnt else "It has not learnt the pathway"
        self._run(f"{words}, after {mistakes_in_words(self._shown)}", 3 * MOST_POINTS)
        self.simulation.wait(READING)

    def record(self, path: FilePath, progress: Progress) -> None:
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
        began = self._clock()
        yield
        self.seconds += self._clock() - began

    def _say(
        self, caption: str, rotors: tuple[int, ...] = (), parts: tuple[Parameter, ...] = ()
    ) -> None:
        footage_of(self.simulation).marks = Marks(rotors, parts, tuple(self._rounds))
        self.simulation.caption = caption

    def _creep(self, pupil: Rig, least: float) -> None:
        self._shown = sum(self._rounds)
        self._say(f"After {mistakes_in_words(self._shown)}, each followed by a nudge")
        self.simulation.place(self._drive.start, self._drive.path[0])
        self._adjust(pupil, least)

    def _moves(self, pupil: Rig, least: float) -> Iterator[Parameter]:
        for parameter in settable(pupil):
            shown = require_rig(self.simulation.rig)
            if abs(value_of(pupil, parameter) - value_of(shown, parameter)) > least:
                yield parameter

    def _adjust(self, pupil: Rig, least: float) -> None:
        for parameter in self._moves(pupil, least):
            self.simulation.adjust(str(parameter), value_of(pupil, parameter))

    def _run(self, caption: str, points: int) -> None:
        self._say(caption)
        self.simulation.place(self._drive.start, self._drive.path[0])
        for point in self._drive.path[:points]:
            self.simulation.move_to(point)
