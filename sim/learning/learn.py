"""Set up a pupil, and teach it round after round until it works in a free run.

`syllabus` turns the teacher into lessons, and `blank` makes the pupil. In each round, `teaching`
gives every lesson, and nudges the pupil by the `rule` after each mistake. After a round with no
mistake the pupil runs freely in the engine. If it fails there, the lessons are made stricter and
go on. `verdict` words the result.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from random import Random

from sim.analytic.required import every_drive, on_drive
from sim.checking.requirements import objection, own_settings_words
from sim.designing.screening import SECONDS
from sim.engine.simulate import simulate
from sim.errors import ImpossibleRig, InputError
from sim.files.reading import FilePath
from sim.hardware.builds import Builds, Errors
from sim.learning.blank import pupil_for
from sim.learning.film import Film
from sim.learning.lessons import Lesson, widest_handicap
from sim.learning.pupil import Pupil, PupilSimulation
from sim.learning.result import Learning
from sim.learning.rule import HUNG, local_rule
from sim.learning.syllabus import Syllabus, syllabus_of
from sim.learning.teaching import Ask, Round, Rule, Teacher
from sim.learning.verdict import Stop, judged
from sim.results.graph import Graph
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.settings import PHYSICS_SETTINGS, TORQUE_SETTINGS, rotors_that_lose
from sim.rig.state import between_in
from sim.rig.subject import require_rig
from sim.rig.target import Target
from sim.studies.realizing.realize import mixed_pair
from sim.tools.deadline import LEARN_LIMIT, Deadline, WorkSeconds
from sim.tools.progress import Progress, unreported

HANDICAP = 0.3
"""By how much the correct rotor must win by default, in cm."""

NO_ERRORS = Errors(length=0, angle=0, stiffness=0)

RETRIES = 4
"""How often the lessons go on after a pupil has passed them all and yet failed its free run."""

STRICTER = 1.5
"""The factor by which the handicap grows each time."""

MAX_HANDICAP = 100.0
"""The greatest handicap that may be asked for, in cm."""

BUILDS_TRIED = 100
"""Hidden errors that make no rig, as with posts that pass each other, are drawn again so often."""


def learn(
    teacher: Target | Graph | Rig | Model,
    *,
    start: Rig | None = None,
    rule: Rule = local_rule,
    handicap: float = HANDICAP,
    max_mistakes: int = 2000,
    time_limit: float = LEARN_LIMIT,
    length: float = 0.0,
    angle: float = 0.0,
    stiffness: float = 0.0,
    friction: float | None = None,
    sloppiness: float = 0.0,
    seed: int = 0,
    video: FilePath | None = None,
    watch: bool = False,
    progress: Progress = unreported,
    finished: Callable[[Learning], None] | None = None,
) -> Learning:
    """Teach a rig a pathway, by watching which rotor goes first and nudging its parts.

    A *pathway* is an order of flips, and the *pupil* is the rig that learns it. The teacher gives
    only the order of the flips, and the ends of the rod's moves. Nothing reads the pupil's
    thresholds or its hidden errors.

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
        By how much the correct rotor must win, in cm.
    max_mistakes, time_limit
        Give up after this many mistakes, or after this many seconds. The time for showing it does
        not count. The default limit counts processor time, and one that you give counts the
        clock's.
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
    finished
        Called with the result as soon as it is known, before any film is finished.

    Returns
    -------
    Learning
        The pupil after its lessons. If it has not learnt, that is no proof that none can.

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
    _require_valid_options(handicap, max_mistakes, time_limit, sloppiness, video)
    deadline = Deadline.after(time_limit)
    errors = Errors(length, angle, stiffness)
    course = Course(teacher, start, rule, handicap, errors, friction, sloppiness, seed)
    film = None
    if watch or video is not None:
        film = course.start_film(watch, deadline)
    try:
        if course.obstacle:
            limit = None
            remark = f"It was not taught. {course.obstacle}"
        else:
            limit = course.give_lessons(max_mistakes, deadline, progress)
            remark = _ignored(teacher, course.drawn, friction)
        taught = judged(course.syllabus, course.as_built(), course.rounds, limit, remark)
        if finished:
            finished(taught)
        if film:
            film.finish(course.as_built(), taught.learnt)
    finally:
        if film:
            film.simulation.close()
    if film and video is not None:
        film.record(video, progress)
    return taught


def mistakes_to_learn(teacher: Graph, start: Rig, max_mistakes: int) -> int | None:
    """Count the mistakes that `learn` would make, or return `None` if the pupil does not learn.

    This leaves out the margin, the yield and the clashes, which take longer than a few lessons.
    """
    course = Course(teacher, start)
    if course.obstacle:
        return None
    limit = course.give_lessons(max_mistakes, Deadline.after(LEARN_LIMIT))
    return None if limit else course.mistakes


class Course:
    """One pupil with its teacher, and the rounds of lessons so far. `learn` has the arguments."""

    def __init__(
        self,
        teacher: Target | Graph | Rig | Model,
        start: Rig | None,
        rule: Rule = local_rule,
        handicap: float = HANDICAP,
        errors: Errors = NO_ERRORS,
        friction: float | None = None,
        sloppiness: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.syllabus = syllabus_of(teacher)
        self.drawn = pupil_for(self.syllabus, start, friction)
        """The pupil before its lessons, and without its hidden errors."""
        self._simulation = PupilSimulation(_built(self.drawn, errors, seed))
        pupil = Pupil(self._simulation, self.drawn, sloppiness, Random(seed))
        self._teaching = Teacher(pupil, self.syllabus.lessons, rule, handicap)
        self._teaching.is_strict = bool(self.syllabus.graph)
        self._film: Film | None = None
        self.rounds = [Round([], self.drawn)]  # This one only holds the settings before any lesson.
        self.mistakes = 0
        self.obstacle = _obstacle(teacher, self.syllabus, self.drawn, handicap)

    def as_built(self) -> Rig:
        """Return the pupil as it now is, with its hidden errors."""
        return require_rig(self._simulation.rig)

    def start_film(self, watch: bool, deadline: Deadline) -> Film:
        """Film the lessons that follow, and show them in a window if `watch` is true."""
        shown = self.syllabus.asked_of(self.as_built(), has_learnt=False)
        titled = replace(shown, title=f"A rig learns from {self.syllabus.name}")
        film = Film(titled, self.syllabus.drive, watch, deadline.clock)

        def show_mistake(lesson: Lesson, ask: Ask) -> None:
            film.mistake(self.as_built(), lesson, ask)

        self._teaching.on_mistake = show_mistake
        self._film = film
        return film

    def give_lessons(
        self, max_mistakes: int, deadline: Deadline, progress: Progress = unreported
    ) -> Stop | None:
        """Teach until the pupil has learnt and return `None`, or return the limit that is met."""
        teaching = self._teaching
        retries = 0
        while self.mistakes < max_mistakes:
            seconds_shown = self._film.seconds if self._film else 0
            if deadline.postponed(seconds_shown).has_passed():
                return "time"
            progress(self.mistakes, self.mistakes)  # nobody can tell how many more it will take
            this_round = teaching.round(max_mistakes - self.mistakes)
            self.rounds.append(this_round)
            self.mistakes += len(this_round.failed)
            if self._film:
                self._film.end_round(self.as_built())
            if this_round.failed:
                continue

            # It has passed every lesson, so let it run freely.
            rig = self.syllabus.asked_of(self.as_built(), has_learnt=True)
            if not objection(rig):
                return None
            if retries == RETRIES:
                return "retries"
            # A lesson tries one flip at a time. Rotors that fly together can still go astray.
            retries += 1
            teaching.is_strict = True
            teaching.handicap *= STRICTER
            for rotor, state in _hanging(rig):
                teaching.correct(rotor, state, way=HUNG)
        return "mistakes"


def _require_valid_options(
    handicap: float, max_mistakes: int, time_limit: float, sloppiness: float, video: FilePath | None
) -> None:
    if not 0 < handicap <= MAX_HANDICAP:
        raise InputError(
            f"`handicap=` must be above 0 and at most {MAX_HANDICAP:g} cm, not {handicap:g}"
        )
    if not (max_mistakes >= 1 and time_limit > 0):
        raise InputError("`max_mistakes=` and `time_limit=` must be positive")
    if not 0 <= sloppiness <= 1:
        raise InputError(f"`sloppiness=` must be from 0 to 1, not {sloppiness:g}")
    if video is not None:
        from sim.files.writing import require_writable
        from sim.view.video.record import VIDEOS

        require_writable(video, VIDEOS)


def _built(drawn: Rig, errors: Errors, seed: int) -> Rig:
    """Return the drawn rig with random hidden errors."""
    builds = Builds(drawn, errors)
    for sigmas in builds.sample(seed, range(BUILDS_TRIED)):
        with suppress(ImpossibleRig):
            return builds.built(sigmas)
    raise InputError("with errors this large, no pupil can be built; lower `length=` or `angle=`")


def _obstacle(
    teacher: Target | Graph | Rig | Model, syllabus: Syllabus, pupil: Rig, handicap: float
) -> str | None:
    """Say why the lessons cannot succeed, if that can be shown beforehand."""
    if not any(lesson.flips for lesson in syllabus.lessons):
        return "No rotor of the teacher flips on its path, so there is no pathway to learn."
    widest = widest_handicap(syllabus.lessons)
    if handicap >= widest:
        return (
            f"The `handicap=` of {handicap:g} cm is too large: a rotor must flip between two stops "
            f"of the rod that are {2 * widest:g} cm apart, so it must be under {widest:g} cm."
        )

    # A pupil that has only pairs cannot learn mixed signs. A teacher made of pairs needs none.
    is_made_of_pairs = isinstance(teacher, Rig) and not teacher.springs
    if pupil.springs or is_made_of_pairs or not syllabus.requirements["edges"]:
        return None
    pair = mixed_pair(syllabus.requirements["edges"], Deadline.after(WorkSeconds(SECONDS)))
    if not pair:
        return None
    return (
        f"The pathway needs mixed signs: rotors {pair[0]} and {pair[1]} must help each other in "
        "one case and hinder each other in another. No pair of springs does that, and the pupil "
        "has only pairs. `hysterons design` with `unpaired=3` may find a rig of single springs."
    )


def _ignored(teacher: Target | Graph | Rig | Model, pupil: Rig, friction: float | None) -> str:
    """Say which settings of single rotors the lessons leave out of account, if any."""
    sentences = []
    kept = own_settings_words(pupil, ["friction"])
    if friction is not None and kept:
        sentences.append(f"`friction=` does not change {kept}.")
    if isinstance(teacher, Rig):
        if physics := own_settings_words(teacher, PHYSICS_SETTINGS):
            sentences.append(f"The teacher gives only its pathway, and not {physics}.")
        for key in TORQUE_SETTINGS:
            if rotors_that_lose(key, teacher.rotors, pupil.rotors):
                sentences.append(
                    f"The pupil does not bear the teacher's {key}s; a `start=` rig keeps its own."
                )
    return " ".join(sentences)


def _hanging(rig: Rig) -> list[tuple[int, str]]:
    """Find each rotor that comes to rest between its posts in a free run, with the state before."""
    hanging = set()
    for drive in every_drive(rig):
        for event in simulate(on_drive(rig, drive)).events:
            if "?" not in event.before:
                for number in between_in(event.after):
                    hanging.add((number, event.before))
    # The order of the nudges matters, and a set's order differs from one process to the next.
    return sorted(hanging)
