"""The calls that go from measurements to the rig as it was built."""

from sim.api.sources import public_call, rig_of
from sim.fitting.fit import fit as _fit
from sim.fitting.tracing.fit import fit_trace as _fit_trace

fit = public_call(_fit, rig_of)

fit_trace = public_call(_fit_trace, rig_of)
