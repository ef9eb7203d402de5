"""Work out a teacher's syllabus: its lessons, and what the pupil must do when it runs freely.

The teacher is a rig or a model, whose runs give the lessons, or else a graph, whose edges do.
"""

from dataclasses import replace
from typing import Any, NamedTuple

from sim.analytic.predict import predict
from sim.analytic.required import edges_of, every_drive, on_drive
from sim.designing.touring import tours
from sim.engine.simulate import simulate
from sim.errors import InputError
from sim.learning.lessons import Lesson, distinct, lessons_of_edges, lessons_of_run
from sim.results.graph import Graph
from sim.rig.drive import Drive
from sim.rig.machine import MAX_EDGES
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Target
from sim.studies.targets import target_of

WHOLE_SWEEP = 40.0
"""How far out the rod goes, in cm, to show a graph that has not been learnt and so has no path."""


class Syllabus(NamedTuple):
    """All that is taken from a teacher."""

    name: str
    lessons: list[Lesson]
    drive: Drive
    """The teacher's drive, which expects the teacher's states. A graph has a plain sweep."""
    requirements: dict[str, Any]
    """The labels, machine and edges that the learnt rig keeps. Each event taught is an edge."""
    graph: Target | None = None
    """The teacher, if it is a graph."""

    def asked_of(self, pupil: Rig, has_learnt: bool) -> Rig:
        """Give the pupil the teacher's path and states. A graph gives a path that tours it."""
        drive = self.drive
        if self.graph and has_learnt:
            drive = next(tours(pupil, self.graph), drive)
        return replace(
            pupil,
            name=f"{self.name}-learnt",
            title="",
            description="",
            drive=drive,
            **self.requirements,
        )


def syllabus_of(teacher: Target | Graph | Rig | Model) -> Syllabus:
    """Return a teacher's syllabus. Raises `InputError` if it has no pathway to teach."""
    if isinstance(teacher, Target | Graph):
        return _syllabus_of_graph(target_of(teacher))
    return _syllabus_of_runs(teacher)


def _syllabus_of_graph(target: Target) -> Syllabus:
    if target.drive or target.machine or not target.edges:
        raise InputError(
            f"{target.name}: gives states, and not the flips between them, so it has no "
            "pathway to teach. `hysterons design` finds a rig for it, which can then be the "
            "teacher"
        )
    size = len(target.edges[0].before)
    sweep = Drive(start="-" * size, path=[-WHOLE_SWEEP, WHOLE_SWEEP, -WHOLE_SWEEP])
    lessons = distinct(lessons_of_edges(target.edges))
    requirements = {"edges": target.edges, "labels": target.labels, "machine": None}
    return Syllabus(target.name, lessons, sweep, requirements, target)


def _syllabus_of_runs(teacher: Rig | Model) -> Syllabus:
    """Take the lessons from the teacher's own drive, and from each transition that it must make."""
    if teacher.drive.times:
        raise InputError(f"{teacher.name}: has a drive with times, and a lesson is a slow slide")
    if isinstance(teacher, Model):
        drives = [teacher.drive]
        runs = [predict(teacher)]
    else:
        drives = every_drive(teacher)
        runs = [simulate(on_drive(teacher, drive)) for drive in drives]

    lessons: list[Lesson] = []
    for drive, run in zip(drives, runs, strict=True):
        lessons += lessons_of_run(run, drive.start)

    edges = tuple(dict.fromkeys(edge for run in runs for edge in edges_of(run)))
    if len(edges) > MAX_EDGES:
        raise InputError(
            f"{teacher.name}: has {len(edges):,} different events, and a pupil can be held to "
            f"{MAX_EDGES:,} at the most"
        )
    requirements = {
        "labels": teacher.labels,
        "machine": getattr(teacher, "machine", None),
        "edges": edges,
    }
    own_drive = replace(teacher.drive, expect=runs[0].states)
    return Syllabus(teacher.name, distinct(lessons), own_drive, requirements)
