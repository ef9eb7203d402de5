"""A pupil's progress as a script of its own, to watch or to record."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from sim.calls.simulation import Simulation
from sim.files.reading import FilePath
from sim.learning.result import mistakes_in_words
from sim.progress import Progress
from sim.rig.drive import Drive
from sim.rig.parameters import SIGNED_ARM, Parameter, every_parameter, value_of
from sim.rig.parts import Rig
from sim.rig.subject import require_rig
from sim.scripting.simulation import footage_of

MOST_POINTS = 5
"""Of the teacher's path, that are run before the lessons. The run after them has three times as
many."""

LEAST_MOVE = 0.02
"""In cm or degrees. A smaller change could not be seen, and waits for the next."""

LONGEST_VIDEO, LONGEST_GIF = 50.0, 20.0
"""In seconds. A GIF also has fewer frames and no plots, to be small enough for a page."""


def settable(rig: Rig) -> list[Parameter]:
    """With each coupling's arm signed, so that it can pass through 0 to the other kind."""
    return [
        one._replace(key=SIGNED_ARM) if (one.table, one.key) == ("coupling", "arm") else one
        for one in every_parameter(rig)
    ]


class Film:
    """The thousands of trial slides are left out. It shows a run before, the parts as they creep,
    and a run after."""

    def __init__(self, pupil: Rig, drive: Drive, watch: bool = False) -> None:
        self._drive, self._shown = Drive(start=drive.start, path=drive.path), 0
        self.simulation = Simulation(replace(pupil, drive=self._drive), record=True, watch=watch)
        self._run("Before any lesson", MOST_POINTS)

    def creep(self, pupil: Rig, mistakes: int, is_last: bool = False) -> None:
        """Move the parts to where they now are, if there have been some more mistakes."""
        if mistakes - self._shown < max(3, mistakes / 10) and not is_last:
            return
        self._shown, simulation = mistakes, self.simulation
        simulation.caption = f"After {mistakes_in_words(mistakes)}, each followed by a nudge"
        simulation.place(self._drive.start, self._drive.path[0])
        for parameter in settable(pupil):
            shown = require_rig(simulation.rig)
            change = abs(value_of(pupil, parameter) - value_of(shown, parameter))
            if change > (0 if is_last else LEAST_MOVE):
                simulation.adjust(str(parameter), value_of(pupil, parameter))

    def finish(self, pupil: Rig, mistakes: int, has_learnt: bool) -> None:
        self.creep(pupil, mistakes, is_last=True)
        words = "It has learnt the pathway" if has_learnt else "It has not learnt the pathway"
        self._run(f"{words}, after {mistakes_in_words(mistakes)}", 3 * MOST_POINTS)
        self.simulation.wait(0.5)

    def record(self, path: FilePath, progress: Progress) -> None:
        from sim.calls.pictures import record
        from sim.view.video.programme import reel_of

        seconds = reel_of(footage_of(self.simulation)).duration
        film = partial(record, self.simulation, path, progress=progress)
        if Path(path).suffix.lower() == ".gif":
            film(duration=min(seconds, LONGEST_GIF), fps=10, size=(720, 404), panels=["title"])
        else:
            film(duration=min(seconds, LONGEST_VIDEO))

    def _run(self, caption: str, points: int) -> None:
        self.simulation.caption = caption
        self.simulation.place(self._drive.start, self._drive.path[0])
        for point in self._drive.path[:points]:
            self.simulation.move_to(point)
