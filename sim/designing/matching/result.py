"""What is said of the nearest rig. The engine measures its thresholds, and `checking` judges it."""

from contextlib import suppress
from dataclasses import replace
from math import inf
from typing import NamedTuple

import numpy as np

from sim.checking.bounds import strain_of
from sim.checking.requirements import dropped_settings, objection, set_aside, yield_words
from sim.designing.candidate import Candidate, with_stretch_limit
from sim.designing.conditions import DesignSpace, balances, threshold
from sim.designing.matching.obstacles import obstacle_to
from sim.designing.matching.wanted import Wanted, mean_interactions, terms_of
from sim.designing.mounting import motion_of
from sim.designing.robustness import BuildErrors
from sim.designing.stretch import force_words
from sim.designing.summary import LIMIT_ENDED_IT, Design, Interaction, MatchedTerm
from sim.engine.locator import EventLocator
from sim.engine.mechanism import Mechanism
from sim.hardware.clashes import Clash, clash_sentences
from sim.hardware.coils import SAFE_STRETCH
from sim.hardware.parts_list import rod_force
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.state import abridged
from sim.rig.target import Bounds, kit_of
from sim.studies.interactions import NEGLIGIBLE, to_model
from sim.studies.leeway import load_words
from sim.studies.terms import DIRECTIONS
from sim.tools.arrays import Floats
from sim.tools.deadline import Deadline, stopping_at


class Measurement(NamedTuple):
    """All that decides whether a rig is a match."""

    drives: Floats
    """The engine's value of each wanted threshold in cm, or NaN if there was no time for it."""
    worst: int
    """The index of the threshold that misses by the most."""
    miss: float
    """That miss, in cm."""
    is_near: bool
    """Whether it is within the precision."""
    fault: str | None
    """Why the rig is no copy of the subject, however near its thresholds are."""
    stretch: float
    """The greatest stretch of a spring on the rig's path, in coil lengths."""
    force: float
    """The greatest force of a spring there, in N."""
    is_past_a_bound: bool
    """Whether that stretch or that force is more than the bounds allow."""

    @property
    def unmeasured(self) -> int:
        """The number of thresholds for which there was no time."""
        return int(np.isnan(self.drives).sum())

    @property
    def is_match(self) -> bool:
        return self.is_near and not (self.fault or self.unmeasured or self.is_past_a_bound)


def measure(wanted: Wanted, bounds: Bounds, rig: Rig, deadline: Deadline) -> Measurement:
    """Measure a rig in the engine. It must have its requirements from `Wanted.asked_of`."""
    drives, hanging = _in_the_engine(rig, wanted, deadline)
    misses = np.abs(drives - wanted.drives)
    worst = int(np.nanargmax(misses))
    miss = float(misses[worst])
    is_near = miss <= wanted.precision
    stretch, force = strain_of(rig, [rig.drive], kit_of(bounds))
    is_past_a_bound = stretch > (bounds.max_stretch or inf) or force > (bounds.max_force or inf)
    fault = _fault(wanted, rig, hanging, is_near)
    return Measurement(drives, worst, miss, is_near, fault, stretch, force, is_past_a_bound)


def match_result(
    wanted: Wanted,
    bounds: Bounds,
    rig: Rig,
    nearest: Candidate,
    clashes: list[Clash] | None,
    build_errors: BuildErrors,
    deadline: Deadline,
    timed_out: bool,
) -> Design:
    """Measure a match in the engine, and put it into words.

    `rig` is `nearest` once it has been rounded and given room. `clashes` is `None` if there was no
    time to look for them.
    """
    subject = wanted.subject
    rig = replace(rig, name=subject.name, description=subject.description, labels=subject.labels)
    rig = wanted.asked_of(rig)
    sentences = [LIMIT_ENDED_IT] if timed_out else []
    measured = measure(wanted, bounds, rig, deadline)
    drives, worst, miss, is_near, fault, stretch, force, is_past_a_bound = measured

    # How near the thresholds are.
    sentences.append(
        f"The worst miss is {miss:.3f} cm, which is {'within' if is_near else 'more than'} the "
        f"precision of {wanted.precision:g} cm. That is the threshold of {_place(wanted, worst)}: "
        f"it is {drives[worst]:.3f} cm in the engine, where {wanted.drives[worst]:.3f} cm was "
        "asked for."
    )
    unmeasured = measured.unmeasured
    if unmeasured:
        sentences.append(
            f"The time limit came before the engine had checked the {unmeasured:,} thresholds that "
            "are nearest in the model, so raise `time_limit=`."
        )
    if wanted.is_sampled:
        sentences.append("A rotor with many neighbours was judged in a sample of their states.")

    # What stands in the way of a match.
    obstacle = None
    if not is_near:
        obstacle, explanation = obstacle_to(wanted, nearest, stretch, bounds, wanted.precision)
        sentences.append(explanation)
        sentences.append("This is the nearest rig that was found, and there may be a nearer one.")
    if fault:
        sentences.append(fault)

    # What the springs have to bear.
    sentences += _stretch_words(stretch, bounds)
    on_rod = rod_force(rig, motion_of(rig, [rig.drive]))
    sentences.append(force_words(force, on_rod, bounds))
    if is_past_a_bound and obstacle is None:
        obstacle = "bounds"

    # How well it can be built. The yield of a rig that is no match would be that of another model.
    share = None
    if measured.is_match:
        with suppress(TimeoutError), stopping_at(deadline):
            share = build_errors.fresh_share(rig)
        if share is None:
            sentences.append(
                "There was no time left for the yield, which `hysterons tolerance` gives."
            )
        else:
            sentences.append(yield_words(share))
        sentences += _loads_borne(rig, deadline)
    sentences += _left_out(subject, rig)
    if clashes is None:
        sentences.append(
            "There was no time left to look for clashes, which `hysterons sheet` does."
        )
    sentences += clash_sentences(clashes or [])

    interactions = _interactions(wanted, rig)
    terms = _terms(wanted, rig)
    if bounds.max_stretch:
        rig = with_stretch_limit(rig, bounds.max_stretch)
    return Design(
        rig=rig,
        margin=None,
        attempts=0,
        timed_out=timed_out or unmeasured > 0,
        message=" ".join(sentences),
        share=share,
        stretch=stretch,
        meets_min_yield=True,
        miss=miss,
        matched=measured.is_match,
        obstacle=obstacle,
        force=force,
        rod_force=on_rod,
        interactions=interactions,
        clashes=tuple(clashes or ()),
        terms=terms,
    )


def _loads_borne(rig: Rig, deadline: Deadline) -> list[str]:
    """Say what range of loads each loaded rotor bears, if there is time to find it."""
    try:
        with stopping_at(deadline):
            return list(load_words(rig))
    except TimeoutError:
        return [
            "There was no time left for the loads that the rig bears, which `hysterons sweep` "
            "gives."
        ]


def _stretch_words(stretch: float, bounds: Bounds) -> list[str]:
    """Warn of a stretch past the target's limit, or past the safe one if it has none."""
    stretched = (
        f"On its path a spring is stretched by {stretch:.1f} times the length of its coil, past"
    )
    if bounds.max_stretch and stretch > bounds.max_stretch:
        return [f"{stretched} the max_stretch of [design]."]
    if not bounds.max_stretch and stretch > SAFE_STRETCH:
        return [
            f"{stretched} what the paper's springs bear; a max_stretch in [design] sets a limit."
        ]
    return []


def _interactions(wanted: Wanted, rig: Rig) -> tuple[Interaction, ...]:
    """Return each J that is not negligible, as it was asked and as the rig has it."""
    asked = wanted.interactions
    got = mean_interactions(to_model(rig))
    pairs = np.argwhere(abs(asked) + abs(got) > NEGLIGIBLE).tolist()
    return tuple(Interaction(i + 1, j + 1, float(asked[i, j]), float(got[i, j])) for i, j in pairs)


def _terms(wanted: Wanted, rig: Rig) -> tuple[MatchedTerm, ...]:
    """Return each J and K that was asked or that the rig has, in both directions, with J first."""
    asked = wanted.terms
    got = terms_of(rig)
    places = set()
    for term in (*asked, *got):
        if term.others and abs(term.value) > NEGLIGIBLE:
            places.add((len(term.others), term.rotor, term.others))
    terms = []
    for _, rotor, others in sorted(places):
        for direction in DIRECTIONS:
            place = rotor, direction, others
            terms.append(MatchedTerm(*place, asked.value(*place), got.value(*place)))
    return tuple(terms)


def _in_the_engine(rig: Rig, wanted: Wanted, deadline: Deadline) -> tuple[Floats, int | None]:
    """Measure the rig's thresholds in the engine, beginning with the model's worst misses.

    Returns them in cm, with NaN where there was no time. Also returns the index of one after which
    a rotor rests between its posts, if there is such a one.
    """
    space = DesignSpace(rig)
    pairs = zip(wanted.rotors, wanted.states, strict=True)
    lookup = space.lookup([threshold(rotor, state) for rotor, state in pairs])
    misses = balances(space.batch(space.vector()[np.newaxis]), lookup)[0] - wanted.drives

    locator = EventLocator(Mechanism(rig, rig.drive.start, 0.0))
    drives = np.full(len(misses), np.nan)
    hanging = None
    for n in np.argsort(-np.abs(misses)).tolist():
        rotor = wanted.rotors[n]
        drives[n] = locator.threshold(rotor, wanted.states[n])
        if hanging is None and not locator.falls_through(rotor, drives[n]):
            hanging = n
        if deadline.has_passed():
            break
    return drives, hanging


def _place(wanted: Wanted, n: int) -> str:
    """Name the rotor and the state of the wanted threshold with this index."""
    number = wanted.rotors[n] + 1
    return f"rotor {number} in {abridged(wanted.states[n], number)}"


def _fault(wanted: Wanted, rig: Rig, hanging: int | None, is_near: bool) -> str | None:
    """Say why the rig is no copy of the subject, however near its thresholds are, if it is none."""
    if hanging is not None:
        return (
            f"In the engine, {_place(wanted, hanging)} comes to rest between its posts, so it "
            "is no hysteron."
        )
    if wanted.run_or_that_of(rig).endless:
        return "The model has an endless avalanche on its path, which no rig can have."
    words = objection(rig) if is_near else None
    if not words:
        return None
    words = (
        "The rig does not flip as the model does along its path. Its test fails with the verdict "
        f"{words}"
    )
    if "race" not in words:
        words += " A race or a tie in the model, or two events within the miss, can do that."
    return words


def _left_out(subject: Rig | Model, rig: Rig) -> list[str]:
    """Return sentences on what the subject has and its match does not."""
    words = [set_aside(subject, rig, "Matching only its thresholds")]
    if subject.drive.times:
        words.append("Only the thresholds of a slow rod are matched, so its drive has no times.")
    if isinstance(subject, Rig):
        words.append(dropped_settings(subject, rig))
    return [sentence for sentence in words if sentence]
