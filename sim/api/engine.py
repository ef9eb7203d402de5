"""The calls that need only the engine, and so load nothing of the model."""

from sim.api.sources import public_call, rig_of
from sim.engine.simulate import simulate as _simulate

simulate = public_call(_simulate, rig_of)
