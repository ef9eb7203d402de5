"""The calls that ask about a system's states."""

from sim.calls.sources import public_call, subject_of
from sim.studies.amplitudes import orbits as _orbits
from sim.studies.orbit import orbit as _orbit
from sim.studies.sweep import sweep as _sweep
from sim.studies.thresholds import thresholds as _thresholds
from sim.studies.transitions import graph as _graph

thresholds = public_call(_thresholds, subject_of)
graph = public_call(_graph, subject_of)
orbit = public_call(_orbit, subject_of)
orbits = public_call(_orbits, subject_of)
sweep = public_call(_sweep, subject_of)
