"""Turn a teacher's run or graph into lessons.

A lesson says which rotors flip in which order on one slide of the rod. It never says at what
position of the rod they do.
"""

from collections.abc import Iterable, Iterator, Sequence
from math import inf
from typing import NamedTuple

from sim.errors import InputError
from sim.results.run import Run
from sim.rig.machine import Transition
from sim.rig.state import changed


class Lesson(NamedTuple):
    """One slide of the rod, with the rotors put in `state`."""

    state: str
    way: int
    """1 for a rod that goes up, and −1 for one that goes down."""
    end: float | None
    """Where the move ends, in cm. A lesson from a graph has no end."""
    flips: tuple[int, ...] = ()
    """The numbers of the rotors, if any, that should flip before the end, in one avalanche."""

    def __str__(self) -> str:
        direction = "up" if self.way > 0 else "down"
        move = f"from {self.state}, with the rod going {direction}"
        if self.end is not None:
            move += f" to {self.end:g} cm"
        if not self.flips:
            return f"{move}, no rotor should flip"
        order = " and then ".join(map(str, self.flips))
        return f"{move}, rotor {order} should flip"


def lessons_of_run(run: Run, start: str) -> Iterator[Lesson]:
    """Yield a lesson for each event, and one for each point at which the rod stops."""
    _require_pathway(run, start)

    # The starting state must hold at the first point, from whichever side the rod comes.
    for way in (1, -1):
        yield Lesson(start, way, run.path[0])

    events = iter(run.events)
    event = next(events, None)
    for point, end in enumerate(run.path[1:], 1):
        way = 1 if end > run.path[point - 1] else -1
        while event and event.point == point:
            yield Lesson(event.before, way, end, event.flips)
            event = next(events, None)
        yield Lesson(run.states[point], way, end)


def _require_pathway(run: Run, start: str) -> None:
    """Refuse a teacher that stops between its posts, or that is unstable at its start."""
    for event in run.events:
        if "?" in event.after:
            raise InputError(
                f"from {event.before}, the teacher does not come to rest on its posts, so it has "
                "no pathway to teach"
            )
    if run.states[0] != start:
        raise InputError(
            f"the teacher's start {start} changes to {run.states[0]} before the rod moves; "
            "start it there"
        )


def lessons_of_edges(edges: Iterable[Transition]) -> Iterator[Lesson]:
    """Yield a lesson for each edge of a graph."""
    for edge in edges:
        flips = tuple(edge.flips or changed(edge.before, edge.after))
        if len(flips) > 1 and not edge.flips:
            raise InputError(
                f"the transition from {edge.before} to {edge.after} is an avalanche, and needs "
                "its flips in order; `hysterons realize` finds a model that has them"
            )
        way = 1 if edge.direction == "up" else -1
        yield Lesson(edge.before, way, None, flips)


def distinct(lessons: Iterable[Lesson]) -> list[Lesson]:
    """Keep only the hardest of any lessons that differ only in their ends."""
    hardest: dict[tuple[str, int, tuple[int, ...]], Lesson] = {}
    for lesson in lessons:
        key = lesson.state, lesson.way, lesson.flips
        if key not in hardest or _difficulty(lesson) > _difficulty(hardest[key]):
            hardest[key] = lesson
    return list(hardest.values())


def _difficulty(lesson: Lesson) -> float:
    """Rank a lesson by its end. It is harder to flip by a near end, and to last to a far one."""
    if lesson.end is None:
        return -inf
    distance = lesson.way * lesson.end
    return -distance if lesson.flips else distance


def widest_handicap(lessons: Sequence[Lesson]) -> float:
    """Return the handicap, in cm, at which the lessons would contradict each other.

    If a state must last until one stop and end before the next, its threshold must lie between the
    two, and a handicap away from each.
    """
    lasts_until = {(lesson.state, lesson.way): lesson.end for lesson in lessons if not lesson.flips}
    widest = inf
    for state, way, end, flips in lessons:
        stop = lasts_until.get((state, way))
        if flips and end is not None and stop is not None:
            widest = min(widest, way * (end - stop) / 2)
    return widest
