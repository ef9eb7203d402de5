"""The search for a rig with a model's thresholds.

An attempt fits all values with any stiffnesses, by `least_miss`, and then exchanges the springs for
those of the kit a few at a time, with a new fit after each exchange. The nearest rig of all the
attempts is given `room` for its mounts, and `result` has it judged.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from math import inf
from random import Random
from typing import Any, NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from sim.designing.candidate import Candidate, with_coils
from sim.designing.matching.least_miss import NEARLY_WORST, ONLY_WORST, Misses
from sim.designing.matching.result import match_result, measure
from sim.designing.matching.room import other_springs, rounded, with_room
from sim.designing.matching.springs import (
    Part,
    exchanged,
    first_candidate,
    pairs_to_couple,
    parts_of,
    springs_for,
    with_wire_free,
)
from sim.designing.matching.wanted import Wanted, thresholds_to_match
from sim.designing.mounting import motion_of
from sim.designing.robustness import BuildErrors
from sim.designing.screening import with_room_for_bars
from sim.designing.stretch import USUAL_STRETCH
from sim.designing.summary import CONFIRMING, Design
from sim.errors import ImpossibleRig
from sim.hardware.clashes import Clash, clashes_of
from sim.hardware.strength import structure_of
from sim.rig.drive import Drive
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Bounds, Target, bounds_for, kit_of
from sim.tools.deadline import DESIGN_LIMIT, PASSED, Deadline, require_time, stopping_at
from sim.tools.progress import Progress, report_seconds, unreported

FIRST_STEPS = 40
"""The steps of a fit from afar."""

STEPS = 20
"""The steps of a fit that makes up for a change."""

GOOD_ENOUGH = 0.08
"""A miss below this share of the precision, for each rotor, is not worth a further search."""

MOST_GOOD_ENOUGH = 0.7
"""The most that those shares add up to. It leaves enough to make room for the mounts."""

CLEAR_GAIN = 0.97
"""An attempt has gained if its miss is below this share of the best so far."""

NEAR_LIMIT = 0.98
"""Making room for the mounts may use up this share of the precision."""

WELL_WITHIN = 0.9
"""A miss below this share of the precision gets only a quarter of the patience."""

LAST_RESORT = 0.8
"""A miss above this share of the precision gets a fit of the worst miss alone."""

PROMISING = 1.1
"""An exchange of springs is fitted further if its miss is below this multiple of the last."""

TRIES_FOR_ROOM = 12
"""How many choices of springs are tried, to be rid of the clashes."""

IDLE_ARM = 0.05
"""In cm. A pair on a shorter arm does nothing, and is taken off."""

LONG_COIL = 0.8
"""A coil counts as long if it has this share of the length of the kit's longest."""

CLOSE = 0.5
"""A share of the precision. A rig that spares its springs and is this near is taken as it is."""

FAR = 4
"""A multiple of the precision. A rig that spares its springs and misses by more is not taken on to
other springs, which seldom take off even half of a miss."""

MOST_ROTORS_SPARED = 12
"""A larger rig needs all of the time for its match."""

SPARING = 0.2
"""The share of the time limit by which the attempt that spares the springs must end."""

SEARCHING = 0.65
"""The share of the time limit by which the other attempts must end."""

ARRANGING = 0.85
"""The share of the time limit by which the tries for room must end."""

DRIVE_SPRINGS_AT_ONCE = 4
"""A larger rig gets its kit's springs in this many batches, and a smaller one rotor by rotor."""


class _Search(NamedTuple):
    """What an attempt is to match, the target whose bounds it keeps, and its random choices."""

    wanted: Wanted
    target: Target
    rng: Random

    @property
    def bounds(self) -> Bounds:
        return self.target.design

    def within(self, **bounds: Any) -> "_Search":
        """Return the search with some of its bounds changed."""
        return self._replace(target=replace(self.target, design=replace(self.bounds, **bounds)))

    def with_long_coils(self) -> "_Search":
        """Keep only those springs of the kit that a given extension stretches the least."""
        kit = kit_of(self.bounds)
        longest = max(spring.coil for spring in kit)
        long_springs = [tuple(spring) for spring in kit if spring.coil >= LONG_COIL * longest]
        return self.within(kit=long_springs)

    def finished(self, candidate: Candidate) -> Rig:
        """Return a candidate's rig, with the coils of its springs and the subject's path."""
        return replace(with_coils(candidate.rig, kit_of(self.bounds)), drive=self.wanted.drive)

    @property
    def good_enough(self) -> float:
        """The miss at which the search ends, in cm."""
        return min(GOOD_ENOUGH * self.wanted.size, MOST_GOOD_ENOUGH) * self.wanted.precision

    @property
    def decimals(self) -> int:
        """The decimals of lengths and angles, at which rounding costs little of the precision."""
        return 2 if self.wanted.precision >= 0.05 else 4


class _Match(NamedTuple):
    """A rig of the kit's springs, its worst miss in cm, and the search whose bounds it keeps."""

    miss: float
    candidate: Candidate
    search: _Search


class _Attempts:
    """Makes attempts, and keeps the best so far where an interrupt can find it."""

    def __init__(self, search: _Search, time_limit: float, deadline: Deadline) -> None:
        self._search = search
        self._time_limit = time_limit
        self._deadline = deadline
        self.best: _Match | None = None
        self.count = 0
        self.timed_out = False

    def deadline(self, share: float) -> Deadline:
        """Give the moment at which this share of the whole time limit is used."""
        return self._deadline.postponed((share - 1) * self._time_limit)

    def improvements(self, patience: int, progress: Progress) -> Iterator[_Match]:
        """Make the attempts, and yield each rig that is nearer than all before it."""
        for match in self._rigs(patience, progress):
            if not self.best or match.miss < self.best.miss:
                self.best = match
                yield match

    def _rigs(self, patience: int, progress: Progress) -> Iterator[_Match]:
        """Yield the rigs of all the attempts. How it goes on depends on `best`."""
        yield from self._spare_the_springs()
        if self.count == 0:
            yield from self._find_nearest(patience, progress)

    def _spare_the_springs(self) -> Iterator[_Match]:
        """Make one attempt under a limit on stretch that the user did not set.

        The nearest rig of all likes short coils, and would ruin them. This attempt is counted only
        if it is close enough to be taken instead.
        """
        search = self._search
        if search.bounds.max_stretch or search.wanted.size > MOST_ROTORS_SPARED:
            return
        limited = search.within(max_stretch=USUAL_STRETCH)
        plain = limited.within(unpaired=0).with_long_coils()
        far = FAR * search.wanted.precision
        for miss, candidate in _attempt(plain, True, self.deadline(SPARING), far):
            yield _Match(miss, candidate, limited)
        assert self.best
        if self.best.miss > CLOSE * search.wanted.precision:
            self.best = self.best._replace(search=search)
        else:
            self.count = 1

    def _find_nearest(self, patience: int, progress: Progress) -> Iterator[_Match]:
        """Make attempts until one is good enough, or the patience or the time runs out.

        The first few begin from a plain rig, and the rest from random ones.
        """
        search = self._search
        deadline = self.deadline(SEARCHING)
        plain_searches = [search]
        if (
            search.bounds.unpaired
        ):  # Pairs come first, so that allowing single springs does no harm.
            plain_searches.insert(0, search.within(unpaired=0))
        if search.bounds.max_stretch:
            plain_searches.insert(0, plain_searches[0].with_long_coils())

        idle = 0  # the attempts since the last clear gain
        while self.count == 0 or not self._is_over(idle, patience):
            report_seconds(progress, self._deadline, self._time_limit)
            is_plain = self.count < len(plain_searches)
            this_search = plain_searches[self.count] if is_plain else search
            self.count += 1
            idle += 1
            for miss, candidate in _attempt(this_search, is_plain, deadline):
                if not self.best or self.count == 1 or miss <= CLEAR_GAIN * self.best.miss:
                    idle = 0
                yield _Match(miss, candidate, search)
            if deadline.has_passed():
                self.timed_out = True
                return

    def _is_over(self, idle: int, patience: int) -> bool:
        assert self.best
        if self.best.miss <= WELL_WITHIN * self._search.wanted.precision:
            patience //= 4
        return self.best.miss <= self._search.good_enough or idle >= patience


def matched(
    subject: Rig | Model,
    bounds: Bounds,
    *,
    precision: float,
    seed: int,
    time_limit: float,
    patience: int,
    progress: Progress,
    build_errors: BuildErrors,
    interrupted: Callable[[Design], None] | None,
) -> Design:
    """Find the rig whose exact thresholds are nearest to the subject's.

    `interrupted` gets the best so far, if Ctrl-C or another signal ends the search.
    """
    last_deadline = Deadline.after(time_limit)
    search = _search_for(subject, bounds, precision, seed)
    attempts = _Attempts(search, time_limit, last_deadline)

    def result(room_by: Deadline, deadline: Deadline) -> Design:
        """Make room on the best rig until `room_by`, and judge it until `deadline`."""
        assert attempts.best
        rig, clashes = _arranged(attempts.best, room_by, deadline)
        nearest = attempts.best.candidate
        # More time might have found room for the parts that still clash.
        timed_out = attempts.timed_out or (bool(clashes) and room_by.has_passed())
        judged = match_result(
            search.wanted, search.bounds, rig, nearest, clashes, build_errors, deadline, timed_out
        )
        return replace(judged, attempts=attempts.count)

    try:
        # On a busy computer, threads of linear algebra spend processor time waiting for each other.
        with threadpool_limits(1):
            for _ in attempts.improvements(patience, progress):
                pass  # Only the last is wanted, and `attempts` keeps it.
            design = result(attempts.deadline(ARRANGING), last_deadline)
    except (KeyboardInterrupt, SystemExit):
        if attempts.best and interrupted:
            interrupted(result(PASSED, Deadline.after(2 * CONFIRMING)))
        raise
    progress(1, 1)
    return design


def finds_a_match(model: Model, precision: float, patience: int) -> bool:
    """Tell whether the attempts that `design` makes by default come to a rig that is a match.

    They end at the first rig that the engine confirms. No room is made for its mounts, because a
    rig with clashes is a match all the same.
    """
    deadline = Deadline.after(DESIGN_LIMIT)
    search = _search_for(model, Bounds(rotors=len(model.drive.start)), precision, seed=0)
    with threadpool_limits(1):
        for match in _Attempts(search, DESIGN_LIMIT, deadline).improvements(patience, unreported):
            if match.miss > precision:
                continue
            _, plain, _ = _tidied(match)
            rig = search.wanted.asked_of(search.finished(plain))
            if measure(search.wanted, search.bounds, rig, deadline).is_match:
                return True
    return False


def _search_for(subject: Rig | Model, bounds: Bounds, precision: float, seed: int) -> _Search:
    """Set up the search for a rig with the subject's thresholds."""
    wanted = thresholds_to_match(subject, precision)
    start = subject.drive.start
    target = Target(design=bounds, drive=Drive(start=start, path=[0], expect=[start]))
    if isinstance(subject, Rig):
        target = replace(target, physics=subject.physics, hardware=subject.hardware)
        target = replace(target, design=bounds_for(subject, bounds))
    return _Search(wanted, with_room_for_bars(target), Random(seed))


def _attempt(
    search: _Search, is_plain: bool, deadline: Deadline, far: float = inf
) -> Iterator[tuple[float, Candidate]]:
    """Yield each rig of the kit's springs that one attempt comes to, with its worst miss.

    It yields at least one, however late it is. It tries the kit's other springs only on a rig that
    misses by no more than `far` cm.
    """
    wanted = search.wanted
    bounds = search.bounds
    pairs = pairs_to_couple(wanted, wanted.precision)
    candidate = first_candidate(wanted, search.target, pairs, search.rng, is_plain)
    misses = Misses(candidate, wanted, bounds, deadline)

    # Fit with any stiffnesses, and then give each part the kit's nearest, a few at a time.
    candidate = misses.fitted(candidate, FIRST_STEPS)
    rotors = parts_of(candidate, "rotor")
    batches = [rotors[n::DRIVE_SPRINGS_AT_ONCE] for n in range(DRIVE_SPRINGS_AT_ONCE)]
    batches += [parts_of(candidate, "coupling"), parts_of(candidate, "spring")]
    for batch in batches:
        if not batch:
            continue
        nearest = {part: springs_for(candidate, part, bounds)[0] for part in batch}
        candidate = misses.fitted(exchanged(candidate, nearest, bounds), STEPS // 2)
    candidate = misses.fitted(candidate, STEPS)
    candidate = misses.fitted(candidate, STEPS, NEARLY_WORST)
    miss = misses.worst(candidate)
    yield miss, candidate

    if miss > search.good_enough and is_plain:
        candidate = misses.fitted(with_wire_free(candidate, bounds), FIRST_STEPS, NEARLY_WORST / 2)
        miss = misses.worst(candidate)
        yield miss, candidate
    if miss > LAST_RESORT * wanted.precision:
        candidate = misses.fitted(candidate, STEPS, ONLY_WORST)
        miss = misses.worst(candidate)
        yield miss, candidate

    # Try the kit's other springs on the rotor that misses the most, for as long as that gains.
    while search.good_enough < miss <= far and not deadline.has_passed():
        for part in _parts_on_worst_rotor(candidate, misses, wanted):
            next_best = springs_for(candidate, part, bounds)[1:3]
            if not next_best or deadline.has_passed():
                continue
            trial = exchanged(candidate, {part: search.rng.choice(next_best)}, bounds)
            trial = misses.fitted(trial, STEPS // 2)
            trial = misses.fitted(trial, STEPS, NEARLY_WORST)
            if misses.worst(trial) < PROMISING * miss:
                trial = misses.fitted(trial, STEPS // 2, ONLY_WORST)
            trial_miss = misses.worst(trial)
            yield trial_miss, trial
            if trial_miss < CLEAR_GAIN * miss:
                miss = trial_miss
                candidate = trial
                break
        else:  # No exchange has gained.
            return


def _parts_on_worst_rotor(candidate: Candidate, misses: Misses, wanted: Wanted) -> list[Part]:
    """Return the rotor that has the worst miss, and then its couplings."""
    rotor = wanted.rotors[int(np.abs(misses.of(candidate)).argmax())]
    pairs = [n for n, pair in enumerate(candidate.rig.couplings) if rotor + 1 in pair.rotors]
    return [("rotor", rotor), *(("coupling", n) for n in pairs)]


def _tidied(match: _Match) -> tuple[Candidate, Candidate, Misses]:
    """Take off a match's idle pairs. Returns it so, then rounded too, and what measures both."""
    search = match.search
    idle = [n for n, pair in enumerate(match.candidate.rig.couplings) if pair.arm < IDLE_ARM]
    best = match.candidate.without("coupling", idle)
    misses = Misses(best, search.wanted, search.bounds)
    plain = rounded(best, search.decimals)
    if misses.worst(best) <= search.wanted.precision < misses.worst(plain):
        plain = rounded(best, search.decimals + 2)  # The rounding alone had lost the match.
    return best, plain, misses


def _arranged(
    match: _Match, room_by: Deadline, deadline: Deadline
) -> tuple[Rig, list[Clash] | None]:
    """Round a match and give its mounts room. Returns the rig with the fewest clashes, and those.

    The rig stays within the precision, or else misses by no more than it did. The clashes are
    `None` if there was no time to look for them.
    """
    search = match.search
    best, plain, misses = _tidied(match)

    def clashes_in(rig: Rig) -> list[Clash]:
        return clashes_of(rig, structure_of(rig, motion_of(rig, [rig.drive])))

    allowed = max(NEAR_LIMIT * search.wanted.precision, misses.worst(plain))
    rig = search.finished(plain)
    try:
        with stopping_at(deadline):
            clashes = clashes_in(rig)
    except TimeoutError:
        return rig, None

    with suppress(TimeoutError), stopping_at(room_by):
        for tries in range(TRIES_FOR_ROOM):
            if not clashes:
                break
            require_time()
            trial = best
            if tries > 0:  # The first try keeps the springs that it has.
                trial = misses.fitted(other_springs(best, search.bounds, search.rng), STEPS // 2)
            with suppress(ImpossibleRig):
                trial = with_room(trial, misses, search.decimals)
                if misses.worst(trial) <= allowed:
                    trial_rig = search.finished(trial)
                    trial_clashes = clashes_in(trial_rig)
                    if len(trial_clashes) < len(clashes):
                        rig = trial_rig
                        clashes = trial_clashes
    return rig, clashes
