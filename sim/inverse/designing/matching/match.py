"""The search for a rig with a model's thresholds, from its attempts to its message."""

import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from operator import itemgetter
from random import Random
from typing import Any, NamedTuple

import numpy as np

from sim.analytic.predict import predict
from sim.analytic.tabulated import Unlisted
from sim.checking.duties import set_aside
from sim.deadline import stopping_at
from sim.engine.locator import EventLocator
from sim.engine.mechanism import Mechanism
from sim.engine.simulate import simulate
from sim.errors import ImpossibleRig
from sim.inverse.designing.candidate import Candidate, with_coils, with_stretch_limit
from sim.inverse.designing.matching.least_miss import ALL_BUT_WORST, NEARLY_WORST, Misses
from sim.inverse.designing.matching.obstacles import Obstacle, obstacle_to
from sim.inverse.designing.matching.room import other_springs, rounded, with_room
from sim.inverse.designing.matching.springs import (
    exchanged,
    first_candidate,
    pairs_to_couple,
    parts_of,
    springs_for,
    with_wire_free,
)
from sim.inverse.designing.matching.wanted import Wanted, mean_interactions, wanted_of
from sim.inverse.designing.mounting import motion_of
from sim.inverse.designing.screening import with_room_for_bars
from sim.inverse.designing.stretch import USUAL_STRETCH, worst_stretch
from sim.inverse.designing.summary import Design, Interaction
from sim.lab.clashes import Clash, clash_sentences, clashes_of
from sim.lab.coils import SAFE_STRETCH
from sim.lab.stacking import Stacking
from sim.progress import Progress
from sim.rig.drive import Drive
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import abridged
from sim.rig.target import Bounds, Target, kit_of
from sim.stepping.queue import outermost
from sim.studies.interactions import NEGLIGIBLE, to_model

FIRST_STEPS, STEPS = 40, 20
"""Of a fit from afar, and of one that makes up for a change."""

GOOD_ENOUGH = 0.08
"""A share of the precision, for each rotor. A smaller miss is not worth a further search."""

CLEAR_GAIN = 0.97
"""An attempt has gained if its miss is below this share of the best so far."""

TRIES_FOR_ROOM = 12

IDLE_ARM = 0.05
"""In cm. A pair on a shorter arm does nothing, and is taken off."""

LONG_COIL = 0.8
"""A share of the kit's longest."""

CLOSE = 0.5
"""A share of the precision. A rig that spares its springs and is this near is taken as it is."""

MOST_ROTORS_SPARED = 12
"""A larger rig needs all of the time for its match."""

SPARING, SEARCHING, ARRANGING = 0.2, 0.65, 0.85
"""The shares of the time limit by which the attempt that spares the springs ends, the other
attempts, and the tries for room."""

DRIVE_SPRINGS_AT_ONCE = 4
"""A larger rig gets its kit's springs in this many batches, and a smaller one rotor by rotor."""


class _Search(NamedTuple):
    wanted: Wanted
    target: Target
    precision: float
    rng: Random

    @property
    def bounds(self) -> Bounds:
        return self.target.design

    def within(self, **bounds: Any) -> "_Search":
        """The same with some bounds changed."""
        return self._replace(target=replace(self.target, design=replace(self.bounds, **bounds)))

    def with_long_coils(self) -> "_Search":
        """With only those springs of the kit that a given extension stretches the least."""
        kit = kit_of(self.bounds)
        longest = max(spring.coil for spring in kit)
        return self.within(kit=[tuple(one) for one in kit if one.coil >= LONG_COIL * longest])

    @property
    def good_enough(self) -> float:
        """In cm. It leaves enough of the precision to make room for the mounts."""
        return min(GOOD_ENOUGH * self.wanted.size, 0.7) * self.precision

    @property
    def decimals(self) -> int:
        """Of the rig's lengths and angles. Rounding them moves a threshold far less than the
        precision."""
        return 2 if self.precision >= 0.05 else 4


def matched(
    subject: Rig | Model,
    bounds: Bounds,
    *,
    precision: float,
    seed: int,
    time_limit: float,
    patience: int,
    progress: Progress,
) -> Design:
    began, wanted = time.time(), wanted_of(subject)
    start = subject.drive.start
    target = Target(design=bounds, drive=Drive(start=start, path=[0], expect=[start]))
    if isinstance(subject, Rig):
        target = replace(target, physics=subject.physics, hardware=subject.hardware)
    search = _Search(wanted, with_room_for_bars(target), precision, Random(seed))

    if spared := _sparing_the_springs(search, began + SPARING * time_limit):
        bound_by, best = spared
        attempts, timed_out = 1, False
    else:
        bound_by = search
        best, attempts, timed_out = _nearest(search, began, time_limit, patience, progress)
    rig, clashes = _arranged(bound_by, best, began + ARRANGING * time_limit)
    progress(1, 1)
    return replace(_summary(search, rig, best, clashes), attempts=attempts, timed_out=timed_out)


def _sparing_the_springs(search: _Search, deadline: float) -> tuple[_Search, Candidate] | None:
    """One attempt under a limit on stretch that the user did not set, if it matches closely.

    The nearest rig of all likes short coils, and would ruin them.
    """
    if search.bounds.max_stretch or search.wanted.size > MOST_ROTORS_SPARED:
        return None
    limited = search.within(max_stretch=USUAL_STRETCH)
    with suppress(TimeoutError), stopping_at(deadline):
        found = _attempt(limited.within(unpaired=0).with_long_coils(), is_plain=True)
        miss, candidate = min(found, key=itemgetter(0))
        if miss <= CLOSE * search.precision:
            return limited, candidate
    return None


def _nearest(
    search: _Search, began: float, time_limit: float, patience: int, progress: Progress
) -> tuple[Candidate, int, bool]:
    """The best of many attempts, their number, and whether the time ran out."""
    plain_searches = [search]
    if search.bounds.unpaired:  # pairs come first, so that allowing single springs cannot do harm
        plain_searches.insert(0, search.within(unpaired=0))
    if search.bounds.max_stretch:
        plain_searches.insert(0, plain_searches[0].with_long_coils())

    best: tuple[float, Candidate] | None = None
    attempts, idle, timed_out = 0, 0, False
    while not best or (
        best[0] > search.good_enough and idle < _patience(best[0], search, patience)
    ):
        progress(min(int(time.time() - began), int(time_limit) - 1), int(time_limit))
        attempts, idle = attempts + 1, idle + 1
        try:
            with stopping_at(began + SEARCHING * time_limit if best else np.inf):
                this = plain_searches[attempts - 1] if attempts <= len(plain_searches) else None
                for miss, candidate in _attempt(this or search, is_plain=bool(this)):
                    if not best or miss < best[0]:
                        idle *= bool(best and miss > CLEAR_GAIN * best[0])
                        best = miss, candidate
                    if time.time() > began + SEARCHING * time_limit:
                        raise TimeoutError
        except TimeoutError:
            timed_out = True
            break
    assert best
    return best[1], attempts, timed_out


def _patience(miss: float, search: _Search, patience: int) -> int:
    """A match that is within the precision already is not worth many more attempts."""
    return patience // 4 if miss <= 0.9 * search.precision else patience


def _attempt(search: _Search, is_plain: bool) -> Iterator[tuple[float, Candidate]]:
    """Yields each rig of the kit's springs that it comes to, with its worst miss."""
    wanted, bounds = search.wanted, search.bounds
    pairs = pairs_to_couple(wanted, search.precision)
    candidate = first_candidate(wanted, search.target, pairs, search.rng, is_plain)
    misses = Misses(candidate, wanted, bounds)

    # Fit with any stiffnesses, and then give each part the kit's nearest, a few at a time.
    candidate = misses.fitted(candidate, FIRST_STEPS)
    rotors = parts_of(candidate, "rotor")
    batches = [rotors[n::DRIVE_SPRINGS_AT_ONCE] for n in range(DRIVE_SPRINGS_AT_ONCE)]
    for batch in filter(
        None, [*batches, parts_of(candidate, "coupling"), parts_of(candidate, "spring")]
    ):
        nearest = {part: springs_for(candidate, part, bounds)[0] for part in batch}
        candidate = misses.fitted(exchanged(candidate, nearest, bounds), STEPS // 2)
    candidate = misses.fitted(misses.fitted(candidate, STEPS), STEPS, NEARLY_WORST)
    yield (miss := misses.worst(candidate)), candidate

    if miss > search.good_enough and is_plain:
        candidate = misses.fitted(with_wire_free(candidate, bounds), FIRST_STEPS, NEARLY_WORST / 2)
        yield (miss := misses.worst(candidate)), candidate

    if miss > 0.8 * search.precision:
        candidate = misses.fitted(candidate, STEPS, ALL_BUT_WORST)
        yield (miss := misses.worst(candidate)), candidate

    # Try the kit's other springs on the rotor that misses the most, for as long as that gains.
    while miss > search.good_enough:
        rotor = wanted.rotors[int(np.abs(misses.of(candidate)).argmax())]
        pairs_on = [n for n, pair in enumerate(candidate.rig.couplings) if rotor + 1 in pair.rotors]
        for part in (("rotor", rotor), *(("coupling", n) for n in pairs_on)):
            if not (others := springs_for(candidate, part, bounds)[1:]):
                continue
            other = exchanged(candidate, {part: search.rng.choice(others[:2])}, bounds)
            other = misses.fitted(misses.fitted(other, STEPS // 2), STEPS, NEARLY_WORST)
            if misses.worst(other) < 1.1 * miss:
                other = misses.fitted(other, STEPS // 2, ALL_BUT_WORST)
            yield (found := misses.worst(other)), other
            if found < CLEAR_GAIN * miss:
                miss, candidate = found, other
                break
        else:
            return


def _arranged(search: _Search, best: Candidate, deadline: float) -> tuple[Rig, list[Clash]]:
    """Of the rigs that keep the match, one with the fewest clashes. A rig that has no match keeps
    its miss."""
    idle = [n for n, pair in enumerate(best.rig.couplings) if pair.arm < IDLE_ARM]
    best, drive = best.without("coupling", idle), search.wanted.drive
    misses = Misses(best, search.wanted, search.bounds)

    def judged(candidate: Candidate) -> tuple[Rig, list[Clash]]:
        rig = replace(with_coils(candidate.rig, kit_of(search.bounds)), drive=drive)
        return rig, clashes_of(rig, Stacking(rig, motion_of(rig, [drive])))

    plain = rounded(best, search.decimals)
    if misses.worst(best) <= search.precision < misses.worst(plain):
        plain = rounded(best, search.decimals + 2)
    allowed = max(0.98 * search.precision, misses.worst(plain))
    found = judged(plain)
    with suppress(TimeoutError), stopping_at(deadline):
        for tries in range(TRIES_FOR_ROOM):
            if not found[1]:
                break
            other = (
                misses.fitted(other_springs(best, search.bounds, search.rng), STEPS // 2)
                if tries
                else best
            )
            with suppress(ImpossibleRig):
                other = with_room(other, misses, search.decimals)
                if misses.worst(other) <= allowed:
                    found = min(found, judged(other), key=lambda one: len(one[1]))
    return found


def _in_the_engine(rig: Rig, wanted: Wanted) -> tuple[list[float], list[int]]:
    """The rig's thresholds, and the indices of those after which a rotor rests between its
    posts."""
    mechanism = Mechanism(rig, rig.drive.start, 0.0)
    locator, drives, hanging = EventLocator(mechanism), [], []
    for n, (rotor, state) in enumerate(zip(wanted.rotors, wanted.states, strict=True)):
        for i in mechanism.around((rotor,)):
            mechanism.place(i, ord(state[i]))
        drives.append(outermost(locator.stable_ranges(rotor)))
        if not locator.falls_through(rotor, drives[-1]):
            hanging.append(n)
    return drives, hanging


def _summary(search: _Search, rig: Rig, nearest: Candidate, clashes: list[Clash]) -> Design:
    wanted, bounds, subject = search.wanted, search.bounds, search.wanted.subject
    drives, hanging = _in_the_engine(rig, wanted)
    worst = int((errors := np.abs(drives - wanted.drives)).argmax())
    miss, run = float(errors[worst]), simulate(rig)
    stretch = worst_stretch(rig, [rig.drive], kit_of(bounds))

    def where(n: int) -> str:
        return f"rotor {wanted.rotors[n] + 1} in {abridged(wanted.states[n], wanted.rotors[n] + 1)}"

    is_near = miss <= search.precision
    words = [
        f"The worst miss is {miss:.3f} cm, which is {'within' if is_near else 'more than'} the "
        f"precision of {search.precision:g} cm. It is that of {where(worst)}: the engine has "
        f"{drives[worst]:.3f} cm, and {wanted.drives[worst]:.3f} was asked."
    ]
    if wanted.is_sampled:
        words.append("A rotor with many neighbours was judged in a sample of their states.")
    obstacle = Obstacle(None, "")
    if not is_near:
        obstacle = obstacle_to(wanted, nearest, stretch, bounds, search.precision)
        words += [
            obstacle.words,
            "This is the nearest rig that was found, and there may be a nearer.",
        ]
    rests = (
        where(hanging[0])
        if hanging
        else next((f"a rotor in {e.after}" for e in run.events if "?" in e.after), None)
    )
    if rests:
        words.append(
            f"In the engine, {rests} comes to rest between its posts, so it is no hysteron."
        )
    is_overstretched = bool(bounds.max_stretch and stretch > bounds.max_stretch)
    if is_overstretched or stretch > (bounds.max_stretch or SAFE_STRETCH):
        limit = (
            "the max_stretch of [design]"
            if is_overstretched
            else "what the paper's springs bear; a max_stretch in [design] sets a limit"
        )
        words.append(
            f"On its path a spring is stretched by {stretch:.1f} coil lengths, past {limit}."
        )
    with suppress(Unlisted):
        if run.states == predict(subject).states:
            rig = replace(rig, drive=replace(rig.drive, expect=run.states))
        else:
            words.append(
                "Along the model's path it goes through other states, so its file expects none."
            )
    if subject.drive.times:
        words.append("Only the thresholds of a slow rod are matched, so its drive has no times.")
    if lost := set_aside(subject, rig, "Matching only its thresholds"):
        words.append(lost)
    words += clash_sentences(clashes)
    asked, got = wanted.interactions, mean_interactions(to_model(rig))
    pairs = np.argwhere(abs(asked) + abs(got) > NEGLIGIBLE).tolist()
    rig = replace(rig, name=subject.name, description=subject.description, labels=subject.labels)
    return Design(
        rig=with_stretch_limit(rig, bounds.max_stretch) if bounds.max_stretch else rig,
        margin=None,
        attempts=0,
        timed_out=False,
        message=" ".join(words),
        stretch=stretch,
        meets_min_yield=True,
        miss=miss,
        matched=is_near and not rests and not is_overstretched,
        obstacle=obstacle.kind or ("bounds" if is_overstretched else None),
        interactions=tuple(
            Interaction(i + 1, j + 1, float(asked[i, j]), float(got[i, j])) for i, j in pairs
        ),
        clashes=tuple(clashes),
    )
