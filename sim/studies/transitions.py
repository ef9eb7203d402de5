"""The walk that finds a transition graph. It costs what it reaches, and not 2^n."""

from collections import deque

from sim.analytic.switching import Approximation
from sim.progress import Progress, unreported
from sim.results.graph import Direction, Edge, Graph
from sim.rig.errors import InputError
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.studies.steppers import steppers
from sim.studies.thresholds import MAX_STATES

FAR = 1e12
"""In cm: beyond every threshold."""

_WAYS: dict[Direction, float] = {"up": FAR, "down": -FAR}


def graph(
    subject: Rig | Model,
    *,
    model: Approximation = "exact",
    engine: bool = False,
    max_states: int = MAX_STATES,
    progress: Progress = unreported,
) -> Graph:
    """Every transition that the rod can bring about, starting from far to the left.

    The engine's `?` rests between its posts, and goes on from the angle at which it was first
    found. A model's `?` flips for ever, and its state has no way out.
    """
    place = steppers(subject, model, engine)
    first = "-" * len(subject.drive.start)
    waiting: deque[tuple[str, float, dict[int, float]]] = deque([(first, -FAR, {})])
    seen, edges = {first}, []
    while waiting:
        state, drive, between = waiting.popleft()
        for direction, target in _WAYS.items():
            stepper = place(state, drive, between=between)
            if not (event := stepper.advance(target)):
                continue
            edges.append(Edge(state, direction, event.after, event.drive, event.flips))
            if event.after not in seen and not stepper.endless:
                seen.add(event.after)
                waiting.append((event.after, stepper.drive, stepper.between()))
        if len(seen) > max_states:
            raise InputError(
                f"{subject.name}: more than {max_states:,} states can be reached; raise "
                "--max-states, or follow one path with `hysterons run --path`"
            )
        progress(len(seen) - len(waiting), len(seen))
    return Graph(subject.name, tuple(edges))
