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
    """Makes a stepper from a state, a drive and, as `between`, the angles of any `?`."""
    if engine:
        from sim.engine.quasistatic import Quasistatic

        return partial(Quasistatic, require_rig(subject))
    fields = switching_fields(subject, approximation)
    return lambda state, drive, between=None: ModelStepper(fields, state, drive, subject.race)
