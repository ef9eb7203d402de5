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


def _usual_panels_of(subjects: Sequence[Subject], present: bool) -> list[str]:
    """Return the panels that all the subjects usually have, or the general ones if they differ."""
    general = PRESENTED if present else RECORDED
    choices = {usual_panels(rig_in(subject), general) for subject in subjects}
    panels = general if len(choices) > 1 else choices.pop()
    return [name for name in panels if not (present and name == "time")]


class Programme:
    """All that a recording shows. It lasts `duration` seconds, and `draw` draws any moment."""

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
        panels = _usual_panels_of(subjects, present) if panels is None else list(panels)
        picture_count = len(subjects) if side_by_side else 1
        self._pictures = [Picture(panels, rotor - 1) for _ in range(picture_count)]
        if present:
            for picture in self._pictures:
                picture.present(panels)
        self._banner = title if side_by_side or "title" not in panels else ""
        if not self._banner:
            self._pictures[0].title = title
        self._runs = [
            Playback(subject, rate, progress) if isinstance(subject, Rig) else reel_of(subject)
            for subject in subjects
        ]
        self._ends = list(accumulate(run.duration for run in self._runs))
        self._clocks: list[Callable[[float], float]] = []
        self.duration = self._ends[-1]
        if side_by_side:
            self.duration, self._clocks = on_one_clock(self._runs)

    def snapshots(self, time: float) -> list[Snapshot]:
        """Return what each picture shows at this time."""
        if self._clocks:
            side_by_side = zip(self._runs, self._clocks, strict=True)
            return [_snapshot_of(run, own_time(time)) for run, own_time in side_by_side]
        index = min(bisect_left(self._ends, time), len(self._runs) - 1)
        run = self._runs[index]
        return [_snapshot_of(run, min(time - self._ends[index] + run.duration, run.duration))]

    def draw(self, pen: Pen, time: float) -> None:
        """Draw one moment, with any title in a row of its own above the pictures."""
        snapshots = self.snapshots(time)
        area = pen.surface.get_rect()
        if not self._banner and len(snapshots) == 1:
            self._pictures[0].draw(pen, snapshots[0])
            return
        pen.box(palette.PAPER, 0, 0, *area.size)
        if self._banner:
            band = round(BANNER * pen.unit)
            at = area.centerx, 0.55 * band
            pen.text(self._banner, at, 28, anchor="center", bold=True, width=0.96 * area.width)
            area = pygame.Rect(0, band, area.width, area.height - band)
        # Two pictures stand side by side, or in an upright frame one above the other.
        if area.height > area.width:
            part = pygame.Rect(area.topleft, (area.width, area.height // len(snapshots)))
            step = 0, part.height
        else:
            part = pygame.Rect(area.topleft, (area.width // len(snapshots), area.height))
            step = part.width, 0
        for picture, snapshot in zip(self._pictures, snapshots, strict=True):
            picture.draw(pen.part(part), snapshot)
            part = part.move(step)


def _snapshot_of(run: Playback | Reel, time: float) -> Snapshot:
    if isinstance(run, Playback):
        return as_built(run.at(time))
    # A script's rig changes as it goes, so it has no one build sheet to take its rod from.
    return run.at(time)
