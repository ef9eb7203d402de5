"""Set up a pupil, and teach it round after round until it works in a free run."""

import time
from dataclasses import replace
from random import Random

from sim.analytic.demands import every_drive, on_drive
from sim.calls.simulation import Simulation
from sim.checking.duties import works
from sim.engine.simulate import simulate
from sim.errors import InputError
from sim.files.reading import FilePath
from sim.lab.builds import Builds, Errors
from sim.learning.blank import pupil_for
from sim.learning.film import Film
from sim.learning.pupil import Pupil
from sim.learning.result import Learning
from sim.learning.rule import local_rule
from sim.learning.syllabus import syllabus_of
from sim.learning.teaching import Round, Rule, Teacher
from sim.learning.verdict import judged
from sim.progress import Progress, unreported
from sim.results.graph import Graph
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import between_in
from sim.rig.subject import require_rig
from sim.rig.target import Target

RETRIES, STRICTER = 4, 1.5
"""If a pupil that passes every lesson fails its free run, the handicap grows by this factor."""


def learn(
    teacher: Target | Graph | Rig | Model,
    *,
    start: Rig | None = None,
    rule: Rule = local_rule,
    handicap: float = 0.3,
    max_mistakes: int = 2000,
    time_limit: float = 300.0,
    length: float = 0.0,
    angle: float = 0.0,
    stiffness: float = 0.0,
    friction: float | None = None,
    sloppiness: float = 0.0,
    seed: int = 0,
    video: FilePath | None = None,
    watch: bool = False,
    progress: Progress = unreported,
) -> Learning:
    """Teach a rig a pathway, by watching which rotor goes first and nudging its parts.

    The teacher gives only the order of the flips, and the ends of the rod's moves. Nothing reads
    the pupil's thresholds or its hidden errors.

    Parameters
    ----------
    teacher
        A rig or a model, whose run is the pathway; or a graph with its flips. A scene's name or a
        file's path will do.
    start
        The pupil. By default it is a blank rig: equal uncoupled rotors with 0.19 N/cm springs.
    rule
        A function of the pupil's settings and a `Correction`, like `local_rule`.
    handicap
        By how much the right rotor must win, in cm.
    max_mistakes, time_limit
        Give up after this many, or after this many seconds.
    length, angle, stiffness
        The pupil's hidden errors, as standard deviations: in cm, in degrees, and as a share.
    friction
        The radius of the friction circle of the pupil's bearings, in cm.
    sloppiness
        Each nudge errs by up to this share of itself.
    seed
        The same seed gives the same errors.
    video
        Write a film of it to this .mp4, .webm or .gif file.
    watch
        Show it in a window while it learns.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Learning
        A pupil that has not learnt is no proof that none can.

    Raises
    ------
    InputError
        If the teacher has no pathway, the pupil has another number of rotors, or an option is
        wrong.

    Examples
    --------
    >>> taught = sim.learn("pair")
    >>> taught.learnt, sim.simulate(taught.rig).states
    (True, ('--', '++', '--'))
    """
    if not (0 < handicap <= 100 and max_mistakes >= 1 and time_limit > 0 and 0 <= sloppiness <= 1):
        raise InputError(
            "`handicap=`, `max_mistakes=` and `time_limit=` must be positive, and "
            "`sloppiness=` from 0 to 1"
        )
    if video is not None:
        from sim.files.writing import require_writable
        from sim.view.video.record import VIDEOS

        require_writable(video, VIDEOS)
    deadline, syllabus = time.time() + time_limit, syllabus_of(teacher)
    drawn = pupil_for(syllabus, start, friction)
    builds = Builds(drawn, Errors(length, angle, stiffness))
    simulation = Simulation(builds.built(builds.sample(seed, [0])[0]))
    pupil = Pupil(simulation, drawn, sloppiness, Random(seed))
    teaching = Teacher(pupil, syllabus.lessons, rule, handicap)
    teaching.is_strict = bool(syllabus.graph)

    def as_built() -> Rig:
        return require_rig(simulation.rig)

    film = None
    if watch or video is not None:
        film = Film(
            replace(
                syllabus.asked_of(as_built(), False), title=f"A rig learns from {syllabus.name}"
            ),
            syllabus.drive,
            watch,
        )
    rounds, mistakes, retries, learnt = [Round([], drawn)], 0, 0, False
    try:
        while (
            not learnt and mistakes < max_mistakes and retries <= RETRIES and time.time() < deadline
        ):
            progress(mistakes, mistakes)  # nobody can tell how many more it will take
            rounds.append(teaching.round(max_mistakes - mistakes))
            mistakes += len(rounds[-1].failed)
            if film:
                film.creep(as_built(), mistakes)
            if not rounds[-1].failed and not (
                learnt := works(rig := syllabus.asked_of(as_built(), True))
            ):
                # A lesson tries one flip at a time. Rotors that fly together can still go astray.
                teaching.is_strict, retries = True, retries + 1
                teaching.handicap *= STRICTER
                for rotor, state in _hanging(rig):
                    teaching.correct(rotor, state, 0)
        if film:
            film.finish(as_built(), mistakes, learnt)
    finally:
        if film:
            film.simulation.close()
    if film and video is not None:
        film.record(video, progress)
    return judged(syllabus, as_built(), rounds, learnt, time.time() >= deadline)


def _hanging(rig: Rig) -> set[tuple[int, str]]:
    """Each rotor that comes to rest between its posts in a free run, with the state before."""
    events = (
        event for drive in every_drive(rig) for event in simulate(on_drive(rig, drive)).events
    )
    return {(n, e.before) for e in events if "?" not in e.before for n in between_in(e.after)}
