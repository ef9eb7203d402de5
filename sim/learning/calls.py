"""The public `sim.learn`, which also takes scenes' names and files' paths.

It is not in `sim.api` with the other calls, because learning is a script that stands above those.
"""

from sim.api.inverse import graph_or_its_source
from sim.api.sources import public_call, rig_of
from sim.learning.learn import learn as _learn

learn = public_call(_learn, graph_or_its_source, start=rig_of)
