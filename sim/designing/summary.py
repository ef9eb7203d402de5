"""The result of a search, with its figures checked again and its message."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from sim.checking.requirements import yield_words
from sim.designing.attempt import Problem
from sim.designing.candidate import with_stretch_limit
from sim.designing.passing import passes_of, passing_warnings
from sim.designing.stretch import force_words
from sim.designing.verdict import (
    Outcome,
    confirmed_margin,
    idle_rotors,
    machine_states,
    other_orders,
    refusal_words,
    with_requirements,
)
from sim.hardware.clashes import Clash
from sim.hardware.coils import SAFE_STRETCH
from sim.results.finding import counted, naming
from sim.rig.parts import Rig
from sim.rig.target import Target
from sim.studies.leeway import load_words, rod_words
from sim.studies.terms import Direction
from sim.tools.containers import FrozenDict
from sim.tools.deadline import stopping_at

POOR_YIELD = 0.9
"""Below this share, the message says what might give a better one."""

NEAR_BOUND = 0.9
"""A stretch of this share of `max_stretch` is held back by it."""

CONFIRMING = 0.8
"""Seconds past the time limit in which the best rig's figures may still be checked."""

LIMIT_ENDED_IT = (
    "The time limit ended the search, and a longer `time_limit=` may find a better rig."
)
"""This opens the message, since all that follows may be different with more time."""


class Interaction(NamedTuple):
    """The mean of J⁺ and J⁻ of rotor j on rotor i, in cm. Rotors are numbered from 1."""

    i: int
    j: int
    asked: float
    got: float


class MatchedTerm(NamedTuple):
    """A J or a K as it was asked and as it was got, in cm. An unknown value is `None`."""

    rotor: int
    direction: Direction
    others: tuple[int, ...]
    asked: float | None
    got: float | None


@dataclass(frozen=True)
class Design:
    """The result of a search for a rig.

    Attributes
    ----------
    rig
        The rig that was found, or `None` if there is none.
    margin
        In cm. No smaller move of one threshold, or of one offset, changes an event or their order.
    attempts
        How many attempts the search made.
    timed_out
        Whether the time limit ended the search, so that another computer may find another rig.
    message
        What was found or given up, or how close the search came.
    share
        The yield: the share of 2,000 fresh builds that do all that the target asks, in the model.
        With `same_thresholds`, it is `None` unless the rig is `matched`.
    stretch
        The most that any spring is stretched, in lengths of its coil.
    states
        For a state machine, the state of the rotors that stands for each of its named states.
    meets_min_yield
        Whether the yield is at least the target's `min_yield`. With none, any rig meets it.
    miss, matched
        With `same_thresholds`: the worst miss of a threshold in the engine, in cm; and whether that
        is within the precision, and the engine makes the model's events along its path.
    obstacle
        What explains a greater miss, if anything does: "inverted", "three-body", "mixed-signs",
        "loop" or "bounds".
    interactions, clashes
        With `same_thresholds`: each mean of J⁺ and J⁻ as (i, j, asked, got) in cm, and each
        `Clash` that is left.
    force, rod_force
        In N: the most with which any one spring pulls, and the most that moving the rod takes.
    passes
        For each input of a state machine, the named states that the rig passes through on its way,
        apart from those in which that transition begins and ends.
    warnings
        One for each accepting state among those.
    terms
        With `same_thresholds`: each exact J⁺, J⁻ and K as (rotor, direction, others, asked, got).

    Examples
    --------
    >>> found = sim.design("latch", start="latch", free="rotor.*.offset", patience=1)
    >>> found.margin > 1, found.timed_out
    (True, False)
    """

    rig: Rig | None
    margin: float | None
    attempts: int
    timed_out: bool
    message: str
    share: float | None = None
    stretch: float | None = None
    states: Mapping[str, str] = field(default_factory=FrozenDict, hash=False)
    meets_min_yield: bool = False
    miss: float | None = None
    matched: bool | None = None
    obstacle: str | None = None
    interactions: tuple[Interaction, ...] = field(default=(), repr=False)
    clashes: tuple[Clash, ...] = field(default=(), repr=False)
    force: float | None = None
    rod_force: float | None = None
    passes: Mapping[str, tuple[str, ...]] = field(default_factory=FrozenDict, hash=False)
    warnings: tuple[str, ...] = ()
    terms: tuple[MatchedTerm, ...] = field(default=(), repr=False)


def summarised(
    best: Outcome, problem: Problem, wanted: Target, attempts: int, late: bool
) -> Design:
    """Check the best outcome's figures again, and put it into words.

    `wanted` is the target as the user gave it, and `problem` has the goal that this rig meets.
    `late` says whether the time limit ended the search.
    """
    rig = with_requirements(best.rig, problem.target)
    share, margin, unconfirmed = _confirmed_figures(best, rig, problem)

    sentences = [LIMIT_ENDED_IT] if late else []
    sentences += _figure_words(best, share, margin, wanted)
    if unconfirmed:
        sentences.append(
            f"The {unconfirmed} not checked again within the time limit, and may be lower."
        )
    sentences += _leeway_words(rig, problem)
    sentences += _size_words(rig, best, problem, wanted)
    sentences += _poor_yield_words(best, share, wanted, late)
    sentences += _flaw_words(rig, best, problem, wanted)

    states = {}
    passes = {}
    warnings: tuple[str, ...] = ()
    if wanted.machine:
        chosen = machine_states(problem.target, rig)
        states = {name: chosen[name] for name in wanted.machine.names}
        passes = passes_of(rig, wanted.machine, states)
        warnings = passing_warnings(passes, wanted.machine.accepting)
    if wanted.design.max_stretch and not problem.free:
        rig = with_stretch_limit(rig, wanted.design.max_stretch)
    min_yield = wanted.design.min_yield
    return Design(
        rig=rig,
        margin=margin,
        attempts=attempts,
        timed_out=False,
        message=" ".join(sentences),
        share=share,
        stretch=best.stretch,
        states=FrozenDict(states),
        meets_min_yield=min_yield is None or share >= min_yield,
        force=best.force,
        rod_force=best.rod_force,
        passes=FrozenDict({key: tuple(passed) for key, passed in passes.items()}),
        warnings=warnings,
    )


def _confirmed_figures(best: Outcome, rig: Rig, problem: Problem) -> tuple[float, float, str]:
    """Count the yield on fresh builds, and confirm the margin in the engine, if there is time.

    Returns the yield, the margin, and words for whatever is still the search's own figure.
    """
    assert problem.build_errors
    share = best.share
    margin = best.margin
    unconfirmed = "yield and the margin were"
    with suppress(TimeoutError), stopping_at(problem.deadline.postponed(CONFIRMING)):
        share = problem.build_errors.fresh_share(rig)
        unconfirmed = "margin was"
        on_each_drive = (replace(rig, drive=drive) for drive in best.drives)
        margin = min(confirmed_margin(driven, best.margin) for driven in on_each_drive)
        unconfirmed = ""
    return share, margin, unconfirmed


def _figure_words(best: Outcome, share: float, margin: float, wanted: Target) -> Iterator[str]:
    """Give the yield, the margin, the stretch and the forces."""
    yield yield_words(share)
    yield (
        f"The margin is {margin:.2f} cm: any one threshold can be off by that much, and the rig "
        "still works."
    )
    yield (
        f"The rig has {len(best.rig.links)} coupling springs, and no spring is stretched by more "
        f"than {best.stretch:.1f} times the length of its coil."
    )
    if best.stretch > SAFE_STRETCH and not wanted.design.max_stretch:
        yield (
            f"That is past the {SAFE_STRETCH:g} times that is taken to be safe, so check that "
            "your springs bear it, or set max_stretch in [design]."
        )
    yield force_words(best.force, best.rod_force, wanted.design)


def _leeway_words(rig: Rig, problem: Problem) -> list[str]:
    """Say how exactly a machine's rod must stop and, if there is time, what loads the rig bears."""
    stopping = rod_words(rig)
    sentences = [stopping] if stopping else []
    try:
        with stopping_at(problem.deadline.postponed(CONFIRMING)):
            for sentence in load_words(rig):
                sentences.append(sentence)
    except TimeoutError:
        sentences.append(
            "No time was left to find all the loads that the rig bears; `hysterons sweep` can "
            "find them."
        )
    return sentences


def _size_words(rig: Rig, best: Outcome, problem: Problem, wanted: Target) -> Iterator[str]:
    """Name any rotor that is not needed, or else say how many the designer chose to have."""
    idle = idle_rotors(rig, best.drives) if wanted.machine else []
    if idle:
        yield (
            f"It works without {naming(idle)}, which has no coupling and never flips, as long as "
            "the other rotors keep their places."
        )
    elif not wanted.design.rotors:
        is_fewest = not wanted.design.min_yield and problem.start is None
        fewest = ", the fewest with which a rig was found" if is_fewest else ""
        yield f"It has {counted(len(rig.rotors), 'rotor')}{fewest}."


def _poor_yield_words(best: Outcome, share: float, wanted: Target, late: bool) -> Iterator[str]:
    """Say so if the yield is too low, with advice."""
    min_yield = wanted.design.min_yield
    if min_yield is not None and share < min_yield:
        yield f"That is short of the min_yield of {min_yield:.1%}."
        yield _advice(best, wanted, late)
    elif min_yield is None and share < POOR_YIELD:
        yield f"With a yield of {share:.0%}, many builds will need adjusting."
        yield _advice(best, wanted, late)


def _flaw_words(rig: Rig, best: Outcome, problem: Problem, wanted: Target) -> Iterator[str]:
    """Tell of a clash, of a race, and of any part of the target that was given up."""
    if best.clashes:
        yield f"It cannot be put together as it is: {best.clashes[0].message}"
    if best.races:
        yield "Some rotors flip at the same time, but their order does not change the result."
    if wanted.edges and not problem.target.edges:
        yield "It has the states along the path; no rig with the whole graph was found."
        return
    reordered = list(other_orders(rig, wanted))
    if reordered:
        edge, flips = reordered[0]
        yield (
            f"The order of flips was not kept on {len(reordered)} of the transitions, as no rig "
            f"with that order was found: from {edge.before} the flips are {list(flips)}, not "
            f"{list(edge.flips)}."
        )


def no_design(message: str) -> Design:
    """Return the result of a search that found no rig."""
    return Design(rig=None, margin=None, attempts=0, timed_out=False, message=message)


def _advice(best: Outcome, wanted: Target, late: bool) -> str:
    """Say what might give a better yield, with the most promising first."""
    bounds = wanted.design
    more_time = "raise `time_limit=` and `patience=`"
    remedies = [more_time]
    if not wanted.machine:
        remedies.append(
            "give the states as a [machine], so that the search may choose which rotors stand "
            "for each"
        )
    elif bounds.rotors:
        remedies.insert(0, "leave out `rotors` and give `min_yield=`, so that rotors are added")
    elif bounds.min_yield is None:
        remedies.insert(0, "give `min_yield=0.9`, so that rotors are added until it is met")

    limits = list(best.limits)
    if bounds.max_stretch and best.stretch > NEAR_BOUND * bounds.max_stretch:
        limits.append("max_stretch")
    if bounds.max_force and best.force > NEAR_BOUND * bounds.max_force:
        limits.append("max_force")
    if limits:
        remedies.append(f"widen {' or '.join(limits)} in [design]")
    if late:
        remedies.remove(more_time)
        remedies.insert(0, more_time)
    return f"To improve it, {'; or '.join(remedies)}."


def failure_message(problem: Problem, best: Outcome | None, attempts: int, late: bool) -> str:
    """Say how close a search came that found no rig, and what to try next."""
    target = problem.target
    tries = "1 attempt" if attempts == 1 else f"{attempts} attempts"
    if late:
        tries += " before the time limit ended the search"
    sentences = [f"No rig was found in {tries}, which does not mean that there is none."]
    remedies = ["let more parts change with `free=`" if problem.free else "add a rotor"]
    if not target.design.unpaired and not problem.free:
        remedies.append("set unpaired = 3 in [design], which allows interactions of mixed sign")

    if target.machine and (not best or best.unmet):
        sentences.append(f"The last attempt had {target.design.rotors} rotors.")
        remedies.insert(0, "leave out the transitions that do not matter")
    elif best and best.unmet:
        if target.drive:
            wishes = len(target.drive.path)
            kind = "states"
            remedies.insert(0, "put * in that state or move that point")
        else:
            wishes = len(target.edges)
            kind = "transitions"
            remedies.insert(0, "leave out that transition")
        met = wishes - len(best.unmet)
        sentences.append(
            f"The closest rig has {met} of the {wishes} wanted {kind}: {best.unmet[0]}."
        )
    elif best and best.refusal:
        sentences.append(
            f"The closest rig meets the target in the model, but {refusal_words(best.refusal)}"
        )

    if best and best.limits:
        limits = " or ".join(best.limits)
        remedies.insert(0, f"widen {limits} in [design], which the closest rig has reached")
    remedies.insert(0 if late else len(remedies), "raise `time_limit=`")
    sentences.append(f"Things to try: {'; '.join(remedies)}.")
    return " ".join(sentences)
