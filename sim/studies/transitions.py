"""The transition graph, found by a breadth-first walk over the states.

From each state the rod is moved up and down as far as the next event, which gives an edge. The
walk begins at *roots*, which are states at rest. It costs what it reaches, and not 2^n.
"""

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
"""A drive, in cm, that is beyond every threshold."""

SIGNS: dict[Direction, int] = {"up": 1, "down": -1}

MAX_ORDERS = 500
"""The most states of one edge's avalanche that are searched for another end."""

MAX_ENUMERATED = 16
"""The most rotors for which `all_states` looks at all 2^n states."""

LONG_CHAIN = 100
"""Past this many rotors, fewer states are followed from the start, in proportion."""

Root = tuple[str, float, dict[int, float]]
"""A state, a drive at which it is at rest, and the angle of each rotor between its posts (`?`)."""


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
    """Find every transition that the rod can bring about, from all down and from the start.

    In the engine, a rotor that is marked `?` rests between its posts, and goes on from the angle at
    which it was first found. In a model, it flips for ever, and its state has no way out.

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
        If more than `max_states` can be reached from the state with every rotor down.

    Examples
    --------
    >>> "+-+-+-" in sim.graph("counter").states
    True
    """
    subject = with_race(subject, race)
    if all_states:
        roots = roots_of(subject, _every_state(subject), model, engine)
        edges = walk(steppers(subject, model, engine), roots, max_states, progress)
        unmarked = Graph(subject.name, tuple(edges))
    else:
        unmarked = reachable(subject, model, engine, start, max_states, progress)
    if not unmarked.whole:
        warnings.warn(
            f"{subject.name}: too many states can be reached from the start, so the graph has "
            "only those that are reached from the state with every rotor down; raise "
            "`max_states=` for the rest",
            stacklevel=2,
        )

    # Only a model can try the flips in other orders, so it marks the engine's races too.
    fields = switching_fields(subject, "exact" if engine else model)
    marked_edges = []
    for edge in unmarked.edges:
        is_race = _race(fields, edge, engine, subject.race)
        marked_edges.append(replace(edge, race=is_race))
    return replace(unmarked, edges=tuple(marked_edges))


def reachable(
    subject: Rig | Model,
    approximation: Approximation = "exact",
    engine: bool = False,
    start: str | None = None,
    max_states: int = MAX_STATES,
    progress: Progress = unreported,
) -> Graph:
    """Find the graph from all minus and from the start, as `graph` does, but mark no races."""
    new_stepper = steppers(subject, approximation, engine)
    if start is None:
        start = subject.drive.start
    (start,) = chosen_states(subject, [start])
    size = len(start)

    all_minus: Root = ("-" * size, -FAR, {})
    try:
        edges = tuple(walk(new_stepper, [all_minus], max_states, progress))
    except InputError as error:
        raise error.within(subject.name) from None

    reached = {edge.before for edge in edges}
    start_roots = _start_roots(subject, start, approximation, engine)
    new_roots = [root for root in start_roots if root[0] not in reached]
    if not new_roots:
        return Graph(subject.name, edges)

    # Each state of a long chain is slow, so fewer of them are allowed.
    limit = max_states * LONG_CHAIN // max(size, LONG_CHAIN)
    try:
        if engine:
            # The model says cheaply whether they are too many: its walk then raises TooLarge.
            model_roots = _start_roots(subject, start, "exact", engine=False)
            list(walk(steppers(subject, "exact", engine=False), model_roots, limit))
        edges = tuple(walk(new_stepper, [all_minus, *new_roots], limit, progress))
    except (TooLarge, Unlisted):
        return Graph(subject.name, edges, whole=False)
    return Graph(subject.name, edges)


def _every_state(subject: Rig | Model) -> list[str]:
    """List the states of a model's table, or else all 2^n states."""
    if isinstance(subject, Model) and subject.thresholds:
        return sorted(subject.thresholds, reverse=True)
    size = len(subject.drive.start)
    if size > MAX_ENUMERATED:
        raise InputError(
            f"`all_states=True` looks at all 2^n states, so it takes {MAX_ENUMERATED} rotors at "
            f"most, not {size:,}"
        )
    return ["".join(sides) for sides in product("-+", repeat=size)]


def _start_roots(
    subject: Rig | Model, state: str, approximation: Approximation, engine: bool
) -> Iterator[Root]:
    """Yield a start if it is stable anywhere, and what it relaxes to at the first point."""
    yield from roots_of(subject, [state], approximation, engine)
    new_stepper = steppers(subject, approximation, engine)
    stepper = new_stepper(state, subject.drive.path[0])
    if stepper.relax() and not stepper.endless:
        yield stepper.state, stepper.drive, stepper.between()


def roots_of(
    subject: Rig | Model,
    states: Iterable[str],
    approximation: Approximation = "exact",
    engine: bool = False,
) -> Iterator[Root]:
    """Yield a root for each of these states that is stable at some drive."""
    table = thresholds(subject, model=approximation, engine=engine, states=states)
    for state, row in table.items():
        low, high = stable_range(state, row)
        if low <= high + TIE:  # A range that is a single point counts.
            yield state, _drive_within(low, high), {}


def _drive_within(low: float, high: float) -> float:
    """Return the middle of a range of drives, or a far drive if the range is open at one end."""
    if low < -FAR:
        return -FAR
    if high > FAR:
        return FAR
    return (low + high) / 2


def walk(
    new_stepper: Callable[..., Stepper],
    roots: Iterable[Root],
    max_states: int = MAX_STATES,
    progress: Progress = unreported,
) -> Iterator[Edge]:
    """Yield the edges that can be reached from each root in turn, breadth first.

    `new_stepper` is a function that `steppers` gives. No races are marked.
    """
    seen: set[str] = set()
    for root in roots:
        root_state = root[0]
        if root_state in seen:
            continue
        seen.add(root_state)
        waiting = deque([root])
        while waiting:
            require_time()
            state, drive, between = waiting.popleft()
            for direction, sign in SIGNS.items():
                stepper = new_stepper(state, drive, between=between)
                event = stepper.advance(sign * FAR)
                if not event:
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
    """Say whether the model's avalanche at an edge could end elsewhere, or `None` if unknown."""
    require_time()
    if "?" in edge.before:
        return False
    sign = SIGNS[edge.direction]
    event = Event(edge.drive, edge.before, edge.after, edge.flips)
    if of_engine:
        # The edge is the engine's, so the model's own event from that state is taken, if any.
        stepper = ModelStepper(fields, edge.before, edge.drive - sign * TIE, rule)
        event = stepper.advance(sign * FAR) or event
    try:
        other_ending = Avalanche(fields, event, sign).other_ending(event.after, MAX_ORDERS)
    except TooManyOrders:
        return None
    return other_ending is not None
