"""The walk that finds a transition graph. It costs what it reaches, and not 2^n."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product

from sim.analytic.linear import Unlisted
from sim.analytic.predict import switching_fields
from sim.analytic.races import Avalanche, TooManyOrders
from sim.analytic.stepper import ModelStepper
from sim.analytic.switching import Approximation, SwitchingFields
from sim.errors import InputError, TooLarge
from sim.results.graph import Direction, Edge, Graph
from sim.results.run import Event
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.subject import with_race
from sim.stepping.stepper import Stepper
from sim.stepping.ties import TIE
from sim.studies.steppers import steppers
from sim.studies.thresholds import MAX_STATES, chosen_states, stable_range, thresholds
from sim.tools.deadline import require_time
from sim.tools.progress import Progress, unreported

FAR = 1e12
"""In cm: beyond every threshold."""

SIGNS: dict[Direction, int] = {"up": 1, "down": -1}

MAX_ORDERS = 500
"""The states of one edge's avalanche that are searched for another end."""

MAX_ENUMERATED = 16

LONG_CHAIN = 100
"""Past this many rotors, fewer states are followed from the start, in proportion."""

Root = tuple[str, float, dict[int, float]]
"""A state, a drive at which it is at rest, and the angle of each `?`."""


def graph(
    subject: Rig | Model,
    *,
    model: Approximation = "exact",
    race: RaceRule | None = None,
    engine: bool = False,
    start: str | None = None,
    all_states: bool = False,
    max_states: int = MAX_STATES,
    progress: Progress = unreported,
) -> Graph:
    """Every transition that the rod can bring about, from all minus and from the start.

    The engine's `?` rests between its posts, and goes on from the angle at which it was first
    found. A model's `?` flips for ever, and its state has no way out.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    model
        "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or "small-angle" (Eqs. 5 to 7).
    race
        "most-unstable", "least-unstable" or "all-at-once", in place of the subject's own rule.
    engine
        Use the pymunk engine in place of the model.
    start
        A state in place of the drive's `start`.
    all_states
        Hold every state that is stable at some drive, for up to 16 rotors.
    max_states
        The most that are followed.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Graph
        With thresholds in cm.

    Raises
    ------
    InputError
        If more than `max_states` can be reached from all minus.

    Examples
    --------
    >>> "+-+-+-" in sim.graph("counter").states
    True
    """
    subject = with_race(subject, race)
    if all_states:
        roots = roots_of(subject, _every_state(subject), model, engine)
        edges = walk(steppers(subject, model, engine), roots, max_states, progress)
        found = Graph(subject.name, tuple(edges))
    else:
        found = reachable(subject, model, engine, start, max_states, progress)
    if not found.whole:
        warnings.warn(
            f"{subject.name}: too many states can be reached from the start, so the graph has "
            "only those from all minus; raise `max_states=` for the rest",
            stacklevel=2,
        )
    fields = switching_fields(subject, "exact" if engine else model)
    return replace(
        found,
        edges=tuple(replace(e, race=_race(fields, e, engine, subject.race)) for e in found.edges),
    )


def reachable(
    subject: Rig | Model,
    approximation: Approximation = "exact",
    engine: bool = False,
    start: str | None = None,
    max_states: int = MAX_STATES,
    progress: Progress = unreported,
) -> Graph:
    """As `graph`, with no races marked."""
    place = steppers(subject, approximation, engine)
    (first,) = chosen_states(subject, [subject.drive.start if start is None else start])
    lowest: Root = "-" * len(first), -FAR, {}
    try:
        edges = tuple(walk(place, [lowest], max_states, progress))
    except InputError as error:
        raise error.within(subject.name) from None
    reached = {edge.before for edge in edges}
    if roots := [r for r in _starts(subject, first, approximation, engine) if r[0] not in reached]:
        # Each state of a long chain is slow, and the model says cheaply whether they are too many.
        limit = max_states * LONG_CHAIN // max(len(first), LONG_CHAIN)
        try:
            if engine:
                starts = _starts(subject, first, "exact", False)
                list(walk(steppers(subject, "exact", False), starts, limit))
            edges = tuple(walk(place, [lowest, *roots], limit, progress))
        except (TooLarge, Unlisted):
            return Graph(subject.name, edges, whole=False)
    return Graph(subject.name, edges)


def _every_state(subject: Rig | Model) -> list[str]:
    if isinstance(subject, Model) and subject.thresholds:
        return sorted(subject.thresholds, reverse=True)
    if (size := len(subject.drive.start)) > MAX_ENUMERATED:
        raise InputError(
            f"`all_states=True` looks at all 2^n states, so it takes {MAX_ENUMERATED} rotors at "
            f"most, not {size:,}"
        )
    return ["".join(sides) for sides in product("-+", repeat=size)]


def _starts(
    subject: Rig | Model, state: str, approximation: Approximation, engine: bool
) -> Iterator[Root]:
    """A starting state if it is stable anywhere, and what it relaxes to where the path begins."""
    yield from roots_of(subject, [state], approximation, engine)
    settled = steppers(subject, approximation, engine)(state, subject.drive.path[0])
    if settled.relax() and not settled.endless:
        yield settled.state, settled.drive, settled.between()


def roots_of(
    subject: Rig | Model,
    states: Iterable[str],
    approximation: Approximation = "exact",
    engine: bool = False,
) -> Iterator[Root]:
    """Those of these states that are stable at some drive."""
    for state, row in thresholds(
        subject, model=approximation, engine=engine, states=states
    ).items():
        low, high = stable_range(state, row)
        if low <= high + TIE:  # a range that is a single point counts
            yield state, -FAR if low < -FAR else FAR if high > FAR else (low + high) / 2, {}


def walk(
    place: Callable[..., Stepper],
    roots: Iterable[Root],
    max_states: int = MAX_STATES,
    progress: Progress = unreported,
) -> Iterator[Edge]:
    """The edges that can be reached from each root in turn, breadth first, with no races marked."""
    seen: set[str] = set()
    for root in roots:
        waiting = deque([] if root[0] in seen else [root])
        seen.add(root[0])
        while waiting:
            require_time()
            state, drive, between = waiting.popleft()
            for direction, sign in SIGNS.items():
                stepper = place(state, drive, between=between)
                if not (event := stepper.advance(sign * FAR)):
                    continue
                yield Edge(state, direction, event.after, event.drive, event.flips)
                if event.after not in seen and not stepper.endless:
                    seen.add(event.after)
                    waiting.append((event.after, stepper.drive, stepper.between()))
            if len(seen) > max_states:
                raise TooLarge(
                    f"more than {max_states:,} states can be reached; raise "
                    "`max_states=`, or follow one path with `hysterons run --path`"
                )
            progress(len(seen) - len(waiting), len(seen))


def _race(fields: SwitchingFields, edge: Edge, of_engine: bool, rule: RaceRule) -> bool | None:
    """Whether the model's avalanche at this edge could end elsewhere, or `None` if unknown."""
    require_time()
    if "?" in edge.before:
        return False
    sign = SIGNS[edge.direction]
    event = Event(edge.drive, edge.before, edge.after, edge.flips)
    if of_engine:
        event = (
            ModelStepper(fields, edge.before, edge.drive - sign * TIE, rule).advance(sign * FAR)
            or event
        )
    try:
        return Avalanche(fields, event, sign).other_ending(event.after, MAX_ORDERS) is not None
    except TooManyOrders:
        return None
