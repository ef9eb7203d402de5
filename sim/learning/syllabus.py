"""From a teacher to its lessons, and to what the pupil must do when it runs freely."""

from dataclasses import replace
from typing import Any, NamedTuple

from sim.analytic.predict import predict
from sim.analytic.required import edges_of, every_drive, on_drive
from sim.designing.verdict import tours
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
"""In cm. A graph has no path, so one that has not been learnt is shown on a sweep this far out."""


class Syllabus(NamedTuple):
    name: str
    lessons: list[Lesson]
    drive: Drive
    requirements: dict[str, Any]
    """The labels, the machine and the edges that the learnt rig keeps. Each of the teacher's events
    is an edge."""
    graph: Target | None = None

    def asked_of(self, pupil: Rig, has_learnt: bool) -> Rig:
        """The pupil with the teacher's path and states. A graph gives a path that tours it."""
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
    if isinstance(teacher, Target | Graph):
        target = target_of(teacher)
        if target.drive or target.machine or not target.edges:
            raise InputError(
                f"{target.name}: gives states, and not the flips between them, so it has no "
                "pathway to teach. `hysterons design` finds a rig for it, which can then be the "
                "teacher"
            )
        size = len(target.edges[0].before)
        sweep = Drive(start="-" * size, path=[-WHOLE_SWEEP, WHOLE_SWEEP, -WHOLE_SWEEP])
        requirements = {"edges": target.edges, "labels": target.labels, "machine": None}
        return Syllabus(
            target.name, distinct(lessons_of_edges(target.edges)), sweep, requirements, target
        )
    if teacher.drive.times:
        raise InputError(f"{teacher.name}: has a drive with times, and a lesson is a slow slide")
    if isinstance(teacher, Model):
        drives, runs = [teacher.drive], [predict(teacher)]
    else:
        drives = every_drive(teacher)
        runs = [simulate(on_drive(teacher, drive)) for drive in drives]
    lessons = [
        lesson
        for drive, run in zip(drives, runs, strict=True)
        for lesson in lessons_of_run(run, drive.start)
    ]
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
    return Syllabus(
        teacher.name, distinct(lessons), replace(teacher.drive, expect=runs[0].states), requirements
    )
