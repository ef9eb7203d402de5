"""The call that draws the bench in matplotlib, whose figures a window or a video does not load."""

from sim.api.sources import public_call, rig_of
from sim.view.frame.vector import plot_rig as _plot_rig

plot_rig = public_call(_plot_rig, rig_of)
