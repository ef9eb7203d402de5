"""The engine or a model behind one interface, so that each analysis is written once."""

from collections.abc import Callable
from functools import partial
from typing import Protocol

from sim.analytic.predict import theory_of
from sim.analytic.stepper import Pathway
from sim.analytic.switching import ModelName
from sim.results.run import Event
from sim.rig.errors import InputError
from sim.rig.model import Model
from sim.rig.parts import Rig


class Stepper(Protocol):
    state: str
    drive: float
    endless: bool

    def relax(self) -> Event | None: ...

    def advance(self, target: float, point: int = 0) -> Event | None: ...

    def between(self) -> dict[int, float]: ...


def require_machine(subject: Rig | Model) -> Rig:
    if not isinstance(subject, Rig):
        raise InputError(f"{subject.name}: an abstract model has no machine for the engine to run")
    return subject


def steppers(subject: Rig | Model, model: ModelName, engine: bool) -> Callable[..., Stepper]:
    """Makes a stepper from a state, a drive and, as `between`, the angles of any `?`."""
    if engine:
        from sim.engine.quasistatic import Quasistatic

        return partial(Quasistatic, require_machine(subject))
    theory = theory_of(subject, model)
    return lambda state, drive, between=None: Pathway(theory, state, drive)
