"""`sim.learn`, which takes scenes' names and files' paths. It stands above `sim.calls`, as a
script."""

from sim.calls.inverse import graph_or_its_source
from sim.calls.sources import public_call, rig_of
from sim.learning.learn import learn as _learn

learn = public_call(_learn, graph_or_its_source, start=rig_of)
