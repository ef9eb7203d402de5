"""The calls that say how to build a rig, and how well a build will work."""

from sim.api.sources import public_call, rig_of
from sim.hardware.assembly import assembly as _assembly
from sim.studies.friction import max_friction as _max_friction
from sim.studies.tolerance import tolerance as _tolerance

tolerance = public_call(_tolerance, rig_of)

max_friction = public_call(_max_friction, rig_of)

assembly = public_call(_assembly, rig_of)
