"""The engine or a model behind one interface, so that each study is written once."""

from collections.abc import Callable
from functools import partial

from sim.analytic.predict import switching_fields
from sim.analytic.stepper import ModelStepper
from sim.analytic.switching import Approximation
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.subject import require_rig
from sim.stepping.stepper import Stepper


def steppers(
    subject: Rig | Model, approximation: Approximation, engine: bool
) -> Callable[..., Stepper]:
    """Return a function that makes a stepper: the engine's if `engine`, and else the model's.

    That function takes a state, a drive in cm and, as `between`, the angle of each rotor that
    rests between its posts, which is a `?` in the state.
    """
    if engine:
        from sim.engine.quasistatic import Quasistatic

        return partial(Quasistatic, require_rig(subject))

    fields = switching_fields(subject, approximation)

    def model_stepper(state: str, drive: float, between: object = None) -> Stepper:
        # A model's rotors never rest between their posts, so it has no use for `between`.
        return ModelStepper(fields, state, drive, subject.race)

    return model_stepper
