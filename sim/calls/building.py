"""The calls that concern a physical build."""

from sim.calls.sources import public_call, rig_of
from sim.inverse.fitting.fit import fit as _fit
from sim.inverse.tracing.fit import fit_trace as _fit_trace
from sim.lab.assembly import assembly as _assembly
from sim.studies.friction import max_friction as _max_friction
from sim.studies.tolerance import tolerance as _tolerance

tolerance = public_call(_tolerance, rig_of)
max_friction = public_call(_max_friction, rig_of)
fit = public_call(_fit, rig_of)
fit_trace = public_call(_fit_trace, rig_of)
assembly = public_call(_assembly, rig_of)
