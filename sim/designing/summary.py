"""The result of a search, with its figures checked again and its message."""

from collections.abc import Mapping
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
    with_requirements,
)
from sim.hardware.clashes import Clash
from sim.hardware.coils import SAFE_STRETCH
from sim.results.finding import counted, naming
from sim.rig.parts import Rig
from sim.rig.target import Target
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


@dataclass(frozen=True)
class Design:
    """The result of a search for a rig.

    Attributes
    ----------
    rig
        `None` if none was found.
    margin
        In cm. No smaller move of one threshold, or of one offset, changes an event or their order.
    attempts
        How many were made.
    timed_out
        Whether the time limit ended the search, so that another computer may find another rig.
    message
        What was found or given up, or how close the search came.
    share
        The yield: the share of 2,000 fresh builds that do all that the target asks, in the model.
    stretch
        The most that any spring is stretched, in lengths of its coil.
    states
        For a machine, the state of the rotors that stands for each name.
    meets_min_yield
        Whether the yield is at least the target's `min_yield`. With none, any rig meets it.
    miss, matched
        With `same_thresholds`: the worst miss of a threshold in the engine, in cm; and whether that
        is within the precision, and the engine makes the model's events along its path.
    obstacle
        What explains a greater miss, if anything does: "inverted", "mixed-signs", "loop" or
        "bounds".
    interactions, clashes
        With `same_thresholds`: each J as (i, j, asked, got) in cm, and each `Clash` that is left.
    force, rod_force
        In N: the most with which any one spring pulls, and the most that the rod needs.
    passes
        For each input of a machine, the names that the rig passes through on its way, apart from
        those in which that transition begins and ends.
    warnings
        One for each accepting state among those.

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


def summarised(
    best: Outcome, problem: Problem, wanted: Target, attempts: int, late: bool
) -> Design:
    assert problem.build_errors
    rig = with_requirements(best.rig, problem.target)
    share, margin, unconfirmed = best.share, best.margin, "yield and the margin were"
    with suppress(TimeoutError), stopping_at(problem.deadline.postponed(CONFIRMING)):
        share, unconfirmed = problem.build_errors.fresh_share(rig), "margin was"
        margin = min(confirmed_margin(replace(rig, drive=d), best.margin) for d in best.drives)
        unconfirmed = ""
    message = (
        f"{yield_words(share)} The margin is "
        f"{margin:.2f} cm: any one threshold can move that far. The rig has {len(rig.links)} "
        f"coupling springs, and no spring is stretched by more than {best.stretch:.1f} coil "
        "lengths."
    )
    if late:
        message = f"{LIMIT_ENDED_IT} {message}"
    if best.stretch > SAFE_STRETCH and not wanted.design.max_stretch:
        message += (
            f" That is past {SAFE_STRETCH:g}, so check that your springs bear it, or set "
            "max_stretch in [design]."
        )
    message += f" {force_words(best.force, best.rod_force, wanted.design)}"
    if unconfirmed:
        message += f" The {unconfirmed} not checked again within the time limit, and may be lower."
    if wanted.machine and (idle := idle_rotors(rig, best.drives)):
        message += (
            f" It works without {naming(idle)}, which has no coupling and never flips, as long as "
            "the other rotors keep their places."
        )
    elif not wanted.design.rotors:
        is_fewest = not wanted.design.min_yield and problem.start is None
        fewest = ", the fewest with which a rig was found" if is_fewest else ""
        message += f" It has {counted(len(rig.rotors), 'rotor')}{fewest}."
    least = wanted.design.min_yield
    if least is not None and share < least:
        message += f" That is short of the min_yield of {least:.1%}. {_advice(best, wanted, late)}"
    elif least is None and share < POOR_YIELD:
        message += (
            f" With that yield, many builds will need adjusting. {_advice(best, wanted, late)}"
        )
    message += "".join(
        f" It cannot be put together as it is: {c.message}" for c in best.clashes[:1]
    )
    if best.races:
        message += " Some rotors flip at the same time, but their order does not change the result."
    if wanted.edges and not problem.target.edges:
        message += " It has the states along the path; no rig with the whole graph was found."
    elif others := list(other_orders(rig, wanted)):
        edge, flips = others[0]
        message += (
            f" The order of flips was not kept on {len(others)} of the edges, as no rig with it "
            f"was found: from {edge.before} they are {list(flips)}, not {list(edge.flips)}."
        )
    chosen = machine_states(problem.target, rig)
    states = {name: chosen[name] for name in wanted.machine.names} if wanted.machine else {}
    passes = passes_of(rig, wanted.machine, states) if wanted.machine else {}
    if wanted.design.max_stretch and not problem.free:
        rig = with_stretch_limit(rig, wanted.design.max_stretch)
    meets = least is None or share >= least
    return Design(
        rig=rig,
        margin=margin,
        attempts=attempts,
        timed_out=False,
        message=message,
        share=share,
        stretch=best.stretch,
        states=FrozenDict(states),
        meets_min_yield=meets,
        force=best.force,
        rod_force=best.rod_force,
        passes=FrozenDict({key: tuple(passed) for key, passed in passes.items()}),
        warnings=passing_warnings(passes, wanted.machine.accepting if wanted.machine else ()),
    )


def no_design(message: str) -> Design:
    return Design(rig=None, margin=None, attempts=0, timed_out=False, message=message)


def _advice(best: Outcome, wanted: Target, late: bool) -> str:
    """What might give a better yield."""
    bounds, things = wanted.design, [more_time := "raise `time_limit=` and `patience=`"]
    if not wanted.machine:
        things.append("give the states as a [machine], so that the designer may choose them")
    elif bounds.rotors:
        things.insert(0, "leave out `rotors` and give `min_yield=`, so that rotors are added")
    elif bounds.min_yield is None:
        things.insert(0, "give `min_yield=0.9`, so that rotors are added until it is met")
    limits = [*best.limits]
    if bounds.max_stretch and best.stretch > NEAR_BOUND * bounds.max_stretch:
        limits.append("max_stretch")
    if bounds.max_force and best.force > NEAR_BOUND * bounds.max_force:
        limits.append("max_force")
    if limits:
        things.append(f"widen {' or '.join(limits)} in [design]")
    if late:
        things.sort(key=lambda thing: thing != more_time)
    return f"To improve it, {'; or '.join(things)}."


def failure_message(problem: Problem, best: Outcome | None, attempts: int, late: bool) -> str:
    target = problem.target
    tries = "1 attempt" if attempts == 1 else f"{attempts} attempts"
    tries += " before the time limit ended the search" if late else ""
    words = [f"No rig was found in {tries}, which does not mean that there is none."]
    wishes = len(target.drive.path) if target.drive else len(target.edges)
    loosen = ["free more parameters" if problem.free else "add a rotor"]
    if not (target.design.unpaired or problem.free):
        loosen.append("set unpaired = 3 in [design], which allows interactions of mixed sign")
    if target.machine and (not best or best.unmet):
        words.append(f"The last had {target.design.rotors} rotors.")
        loosen.insert(0, "leave out the transitions that do not matter")
    elif best and best.unmet:
        kind = "states" if target.drive else "edges"
        words.append(
            f"The closest has {wishes - len(best.unmet)} of the {wishes} wanted {kind}: "
            f"{best.unmet[0]}."
        )
        loosen.insert(
            0, "put * in that state or move that point" if target.drive else "drop that edge"
        )
    elif best:
        words.append(f"The closest meets the target in the model, but fails on {best.refusal}")
    if best and best.limits:
        loosen.insert(
            0, f"widen {' or '.join(best.limits)} in [design], which the closest rig has reached"
        )
    loosen.insert(0 if late else len(loosen), "raise `time_limit=`")
    return " ".join([*words, f"Things to try: {'; '.join(loosen)}."])
