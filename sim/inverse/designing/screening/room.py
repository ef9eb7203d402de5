"""Narrowing a target's bounds, so that no bar can hit another bar, a post or the rod."""

from dataclasses import replace
from math import floor

from sim.lab.clashes import bar_clashes
from sim.rig.parts import Bench, Coupling, Drive, Rig, Rotor
from sim.rig.target import Target


def with_room_for_bars(target: Target) -> Target:
    """On the paper's bench this changes nothing. On a cramped one it limits the posts and arms."""
    bounds = target.design
    above_rod = floor(10 * (bounds.rod_distance - target.hardware.bar_width / 2) + 1e-9) / 10
    longest = max(min(bounds.max_coupling_arm, above_rod), 0)
    least, most = bounds.posts
    while bounds.rotors != 1 and most > least and any(bar_clashes(_widest(target, most, longest))):
        most = max(most - 1, least)
    return replace(target, design=replace(bounds, posts=(least, most), max_coupling_arm=longest))


def _widest(target: Target, post: float, arm: float) -> Rig:
    """Two neighbours that swing as far, and reach as far, as the bounds allow."""
    bounds = target.design
    rotor = Rotor(posts=(-post, post), arm=bounds.arm, offset=0, stiffness=1, rest_length=0)
    return Rig(
        bench=Bench(rod_distance=bounds.rod_distance, spacing=bounds.spacing),
        rotors=[rotor, rotor],
        couplings=[Coupling(rotors=(1, 2), kind="parallel", arm=arm, stiffness=1, rest_length=0)],
        drive=Drive(start="--", path=[0]),
        hardware=target.hardware,
    )
