"""The sizes of the parts that the physics ignores, but that need room on the bench."""

from pydantic.dataclasses import dataclass

from sim.rig import fields as f
from sim.rig.frozen import exported


@exported
@dataclass(frozen=True, kw_only=True, config=f.CONFIG)
class Hardware:
    """The room that bars, posts, bearings and the ends of springs need, in cm.

    Parameters
    ----------
    bar_width, post_diameter
        They also decide where a post must stand to stop its bar at the rig's angle.
    hub
        The least distance from a pivot to a mount on its bar.
    mount_gap
        The least distance between two mounts on one bar. Two springs may share a mount.
    foot_gap
        The least distance between two feet on the rod.

    Raises
    ------
    ValueError
        If a value is negative or of the wrong kind.

    Examples
    --------
    >>> sim.Hardware(bar_width=1.5).mount_gap
    0.5
    """

    bar_width: f.Length = 1.0
    post_diameter: f.Length = 0.5
    hub: f.Length = 1.0
    mount_gap: f.Length = 0.5
    foot_gap: f.Length = 1.0


DEFAULT_HARDWARE = Hardware()
