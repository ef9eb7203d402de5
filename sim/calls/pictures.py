"""The calls that draw the bench as the window does."""

from collections.abc import Sequence

from sim.calls.sources import Source, public_call, rig_of
from sim.rig.parts import Rig
from sim.view.frame.vector import plot_rig as _plot_rig
from sim.view.gallery import write_gallery as _write_gallery
from sim.view.video.record import record as _record


def _rigs(given: Source | Sequence[Source]) -> list[Rig]:
    if isinstance(given, Sequence) and not isinstance(given, str):
        return [rig_of(one) for one in given]
    return [rig_of(given)]


plot_rig = public_call(_plot_rig, rig_of)
record = public_call(_record, _rigs)
write_gallery = public_call(_write_gallery, _rigs)
