"""The calls that run the engine and check it."""

from sim.calls.sources import public_call, rig_of, subject_of
from sim.checking.check import check as _check
from sim.checking.comparison.rate import fastest_rate as _fastest_rate
from sim.engine.simulate import simulate as _simulate

simulate = public_call(_simulate, rig_of)
check = public_call(_check, subject_of)
fastest_rate = public_call(_fastest_rate, rig_of)
