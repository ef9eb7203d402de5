"""The call that goes backward from a graph to a model that has it."""

from sim.api.sources import public_call, subject_of
from sim.api.targets import Wanted, is_existing_path, wanted_of
from sim.files.targets import holds_subject
from sim.results.graph import Graph
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Target
from sim.studies.realizing.realize import realize as _realize


def graph_or_its_source(given: Wanted) -> Target | Graph | Rig | Model:
    """Read what `realize` is given. A rig's file stands for its graph, and not for its `expect`."""
    if is_existing_path(given) and holds_subject(given):
        return subject_of(given)
    return wanted_of(given)


realize = public_call(_realize, graph_or_its_source)
