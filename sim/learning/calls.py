"""`sim.learn`, which takes scenes' names and files' paths. It stands above `sim.api`, as a
script."""

from sim.api.inverse import graph_or_its_source
from sim.api.sources import public_call, rig_of
from sim.learning.learn import learn as _learn

learn = public_call(_learn, graph_or_its_source, start=rig_of)
