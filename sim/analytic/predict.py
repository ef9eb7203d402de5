"""A predicted run, from any of the paper's models."""

from typing import get_args

from sim.analytic.exact import Exact
from sim.analytic.linear import abstract, linear_mapping, small_angle_mapping
from sim.analytic.stepper import Pathway
from sim.analytic.switching import ModelName, Theory
from sim.progress import Progress, unreported
from sim.results.run import Run
from sim.rig.errors import InputError, nearest
from sim.rig.model import Model
from sim.rig.parts import Rig


def theory_of(subject: Rig | Model, model: ModelName = "exact") -> Theory:
    """The thresholds of a rig under the named model. An abstract model is its own."""
    if model not in get_args(ModelName):
        raise InputError(f"unknown model '{model}'; {nearest(model, get_args(ModelName))}")
    if isinstance(subject, Model):
        return abstract(subject)
    if model == "exact":
        return Exact(subject)
    return linear_mapping(subject) if model == "linear" else small_angle_mapping(subject)


def predict(
    subject: Rig | Model, *, model: ModelName = "exact", progress: Progress = unreported
) -> Run:
    """Follow the drive by thresholds alone. In an avalanche the most unstable rotor goes first."""
    path = tuple(subject.drive.path)
    pathway = Pathway(theory_of(subject, model), subject.drive.start, path[0])
    events = [event] if (event := pathway.relax()) else []
    states, unknown = [], "?" * len(subject.drive.start)
    for point, target in enumerate(path):
        while event := pathway.advance(target, point):
            events.append(event)
        states.append(unknown if pathway.endless else pathway.state)
        progress(point + 1, len(path))
    angles: tuple[float, ...] = ()
    if isinstance(subject, Rig) and not pathway.endless:
        pairs = zip(subject.rotors, states[-1], strict=True)
        angles = tuple(rotor.posts[side == "+"] for rotor, side in pairs)
    return Run(path, tuple(states), tuple(events), angles, endless=pathway.endless)
