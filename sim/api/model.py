"""The calls that need only the analytic model and the files."""

from sim.analytic.predict import predict as _predict
from sim.api.sources import Source, public_call, rig_of, subject_of
from sim.files.saving import save as _save
from sim.rig.model import Model
from sim.rig.parts import Rig
from sim.rig.target import Target
from sim.studies.amplitudes import orbits as _orbits
from sim.studies.force import force_curve as _force_curve
from sim.studies.graph_map import graph_map as _graph_map
from sim.studies.interactions import to_model as _to_model
from sim.studies.orbit import orbit as _orbit
from sim.studies.sweep import sweep as _sweep
from sim.studies.terms import interactions as _interactions
from sim.studies.thresholds import thresholds as _thresholds
from sim.studies.transitions import graph as _graph

predict = public_call(_predict, subject_of)

to_model = public_call(_to_model, subject_of)

interactions = public_call(_interactions, subject_of)

thresholds = public_call(_thresholds, subject_of)

graph = public_call(_graph, subject_of)

orbit = public_call(_orbit, subject_of)

orbits = public_call(_orbits, subject_of)

sweep = public_call(_sweep, subject_of)

graph_map = public_call(_graph_map, subject_of)

force_curve = public_call(_force_curve, rig_of)


def _savable(given: Source | Target) -> Rig | Model | Target:
    return given if isinstance(given, Target) else subject_of(given)


save = public_call(_save, _savable)
