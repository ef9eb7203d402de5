"""What a recording shows at each moment: one run, several in turn, or two side by side."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate

import pygame

from sim.results.footage import Footage
from sim.rig.parts import Rig
from sim.tools.progress import Progress
from sim.view import palette
from sim.view.frame.pen import Pen
from sim.view.frame.picture import PRESENTED, RECORDED, Picture, usual_panels
from sim.view.frame.playback import Playback, on_one_clock
from sim.view.frame.reel import Reel, real_time_scale
from sim.view.frame.snapshot import Snapshot, as_built

Subject = Rig | Footage
"""A rig to run, or all that was done to a simulation."""

BANNER = 48
"""The height of a title that has a row of its own, in design pixels."""


def rig_in(subject: Subject) -> Rig:
    return subject if isinstance(subject, Rig) else subject.shots[0].rig


def reel_of(footage: Footage) -> Reel:
    drives = footage.trace.drives
    return Reel(footage, (min(drives), max(drives)), real_time_scale(footage))


class Programme:
    """`duration` is its length in seconds, and `draw` draws any moment of it."""

    def __init__(
        self,
        subjects: Sequence[Subject],
        *,
        rate: float | None,
        panels: Iterable[str] | None,
        rotor: int,
        title: str,
        side_by_side: bool,
        progress: Progress,
        present: bool = False,
    ) -> None:
        if panels is None:
            usual = PRESENTED if present else RECORDED
            each = {usual_panels(rig_in(one), usual) for one in subjects}
            panels = usual if len(each) > 1 else each.pop()
            panels = [name for name in panels if not (present and name == "time")]
        panels = list(panels)
        self._pictures = [
            Picture(panels, rotor - 1) for _ in range(len(subjects) if side_by_side else 1)
        ]
        for picture in self._pictures if present else ():
            picture.present(panels)
        self._banner = title if side_by_side or "title" not in panels else ""
        if not self._banner:
            self._pictures[0].title = title
        self._runs = [
            Playback(one, rate, progress) if isinstance(one, Rig) else reel_of(one)
            for one in subjects
        ]
        self._ends = list(accumulate(run.duration for run in self._runs))
        self._clocks: list[Callable[[float], float]] = []
        self.duration = self._ends[-1]
        if side_by_side:
            self.duration, self._clocks = on_one_clock(self._runs)

    def snapshots(self, time: float) -> list[Snapshot]:
        """One for each picture."""
        if self._clocks:
            moments = [(run, own(time)) for run, own in zip(self._runs, self._clocks, strict=True)]
        else:
            run = self._runs[index := min(bisect_left(self._ends, time), len(self._runs) - 1)]
            moments = [(run, min(time - self._ends[index] + run.duration, run.duration))]
        # A script's rig changes as it goes, so it has no one build sheet to take its rod from.
        return [as_built(r.at(t)) if isinstance(r, Playback) else r.at(t) for r, t in moments]

    def draw(self, pen: Pen, time: float) -> None:
        snapshots, area = self.snapshots(time), pen.surface.get_rect()
        if not self._banner and len(snapshots) == 1:
            self._pictures[0].draw(pen, snapshots[0])
            return
        pen.box(palette.PAPER, 0, 0, *area.size)
        if self._banner:
            band = round(BANNER * pen.unit)
            at = area.centerx, 0.55 * band
            pen.text(self._banner, at, 28, anchor="center", bold=True, width=0.96 * area.width)
            area = pygame.Rect(0, band, area.width, area.height - band)
        count, is_upright = len(snapshots), area.height > area.width
        size = (
            (area.width, area.height // count) if is_upright else (area.width // count, area.height)
        )
        for n, (picture, snapshot) in enumerate(zip(self._pictures, snapshots, strict=True)):
            part = pygame.Rect(area.topleft, size).move(
                (0, n * size[1]) if is_upright else (n * size[0], 0)
            )
            picture.draw(pen.part(part), snapshot)
