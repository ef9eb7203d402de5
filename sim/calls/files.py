"""Saving a rig, a model, a target or a scene."""

from sim.calls.sources import Source, public_call, subject_of
from sim.files.saving import save as _save
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Target


def _savable(given: Source | Target) -> Rig | Model | Target:
    return given if isinstance(given, Target) else subject_of(given)


save = public_call(_save, _savable)
