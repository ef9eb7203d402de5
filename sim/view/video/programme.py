"""What a recording shows at each moment: one run, several in turn, or two side by side."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import accumulate, islice

import pygame

from sim.results.footage import Footage
from sim.rig.parts import Rig
from sim.tools.progress import Progress
from sim.view import palette
from sim.view.frame.narrator import Narrator
from sim.view.frame.pen import Pen
from sim.view.frame.picture import PRESENTED, RECORDED, Picture, usual_panels
from sim.view.frame.playback import Playback, on_one_clock
from sim.view.frame.reading import Narration, Pacing, Telling
from sim.view.frame.reel import Reel, real_time_scale
from sim.view.frame.snapshot import Explanation, Snapshot, as_built

Subject = Rig | Footage
"""A rig to run, or all that was done to a simulation."""

BANNER = 48
"""The height of a title that has a row of its own, in design pixels."""

MOST_TELLINGS = 200
"""How many of a run's first explanations a video chooses from. It has time for far fewer."""

ROUNDING = 1e-8
"""In seconds. A pause comes up to this much late, so that rounding cannot put it too early."""


def rig_in(subject: Subject) -> Rig:
    return subject if isinstance(subject, Rig) else subject.shots[0].rig


def reel_of(footage: Footage) -> Reel:
    drives = footage.trace.drives
    return Reel(footage, (min(drives), max(drives)), real_time_scale(footage))


def _usual_panels_of(subjects: Sequence[Subject], present: bool) -> list[str]:
    """Return the panels that all the subjects usually have, or the general ones if they differ."""
    general = PRESENTED if present else RECORDED
    choices = {usual_panels(rig_in(subject), general) for subject in subjects}
    return list(general if len(choices) > 1 else choices.pop())


class Programme:
    """All that a recording shows. It lasts `duration` seconds, and `draw` draws any moment.

    Its runs play on the *shared clock*, which stands still while a caption is read.
    """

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
        length = self._ends[-1]
        if side_by_side:
            length, self._clocks = on_one_clock(self._runs)
        self._length = length
        self._narrations = [_narration_of(run) for run in self._runs]
        self._tellings = self._shared_tellings() if "caption" in panels else []
        self._pacing = Pacing(self._tellings, 0.0, length)
        self.is_still = False
        """Whether it is for a still, which has time for any caption."""

    @property
    def duration(self) -> float:
        return self._pacing.duration

    def cut(self, start: float, stop: float, duration: float | None) -> None:
        """Keep only what lies between two of its times, and fit that into any `duration`."""
        if duration or (start, stop) != (0.0, self.duration):
            first = self._pacing.run_time(start)
            last = self._pacing.run_time(stop)
            self._pacing = Pacing(self._tellings, first, last, duration or stop - start)

    def shared_time(self, time: float) -> float:
        """Return what the shared clock shows at a time of the recording."""
        return self._pacing.run_time(time)

    def snapshots(self, time: float) -> list[Snapshot]:
        """Return what each picture shows at this time."""
        shared = self.shared_time(time)
        if self._clocks:
            return [self._snapshot(n, clock(shared)) for n, clock in enumerate(self._clocks)]
        index = min(bisect_left(self._ends, shared), len(self._runs) - 1)
        own_time = min(shared - self._start_of(index), self._runs[index].duration)
        return [self._snapshot(index, own_time)]

    def _snapshot(self, index: int, time: float) -> Snapshot:
        """Return a run's snapshot at its own time, with no caption that could not be read."""
        run = self._runs[index]
        telling = next(self._narrations[index].since(time), None) if self._tellings else None
        explanation = Explanation()
        if telling and telling.begins <= time:
            has_time = self._on_shared_clock(index, telling) in self._pacing.told
            if has_time or self.is_still:
                explanation = telling.explanation
        snapshot = replace(run.at(time), explanation=explanation)
        # A script's rig changes as it goes, so it has no one build sheet to take its rod from.
        return as_built(snapshot) if isinstance(run, Playback) else snapshot

    def _start_of(self, index: int) -> float:
        """Return when a run begins on the shared clock, if the runs play in turn."""
        return self._ends[index - 1] if index else 0.0

    def _shared_tellings(self) -> list[Telling]:
        """Return the first tellings of every run, with their times on the shared clock."""
        return sorted(
            (
                self._on_shared_clock(index, telling)
                for index, narration in enumerate(self._narrations)
                for telling in islice(narration.since(0.0), MOST_TELLINGS)
            ),
            key=lambda telling: telling.begins,
        )

    def _on_shared_clock(self, index: int, telling: Telling) -> Telling:
        begins = self._when(index, telling.begins)
        return Telling(begins, self._when(index, telling.ends), telling.explanation)

    def _when(self, index: int, own_time: float) -> float:
        """Return the first time on the shared clock at which a run has reached its own time."""
        if not self._clocks:
            return self._start_of(index) + own_time + ROUNDING if index else own_time
        ticks = range(round(self._length / ROUNDING) + 1)
        clock = self._clocks[index]
        return ROUNDING * bisect_left(ticks, own_time, key=lambda tick: clock(ROUNDING * tick))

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


def _narration_of(run: Playback | Reel) -> Narration:
    return run.narration if isinstance(run, Playback) else Narration(Narrator(run).tellings())
