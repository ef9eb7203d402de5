"""The call that goes backward from a state to a drive that reaches it."""

from sim.api.sources import public_call, subject_of
from sim.studies.reaching.reach import reach as _reach

reach = public_call(_reach, subject_of)
