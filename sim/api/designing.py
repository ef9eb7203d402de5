"""The call that designs a rig."""

from sim.api.sources import public_call, rig_of
from sim.api.targets import Wanted, is_existing_path, wanted_of
from sim.designing.design import design as _design
from sim.files.targets import Template, read_target
from sim.results.graph import Graph
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Target


def design_source(given: Wanted | Template) -> Target | Graph | Rig | Model | Template:
    """Read what `design` is given.

    A file with a rig or a model is kept whole, since its thresholds may be what is wanted.
    """
    if is_existing_path(given):
        return read_target(given)
    if isinstance(given, Template):
        return given
    return wanted_of(given)


design = public_call(_design, design_source, start=rig_of)
