"""Synthetic rigs for the sheet's drawings, and the drawings as they stand in the sheet's file."""

import re
from dataclasses import replace
from random import Random
from xml.etree import ElementTree

import numpy as np

import sim
from tests.synthetic import random_rig

FAULTS = "bars", "post", "rod", "mounts", "feet", "stack", "strength", "load"


def with_rotor(rig, index, **keys):
    rotors = list(rig.rotors)
    rotors[index] = replace(rotors[index], **keys)
    return replace(rig, rotors=rotors)


def short_rig(seed, size):
    """A random rig, with single springs if the seed is odd, whose rod has a short way to go."""
    rig = random_rig(seed, size=size, singles=seed % 2 == 1, points=2)
    return replace(rig, drive=sim.Drive(start="-" * size, path=[-22, 22, -5]))


def loaded_rig(seed, size=3):
    """A random rig whose rotors have loads of alternate signs, at various spacings and arms."""
    rng = Random(seed)
    rig = short_rig(seed, size)
    for i in range(size):
        load = (-1) ** (i + seed) * round(rng.uniform(0.2, 2), 2)
        rig = with_rotor(rig, i, load=load, arm=rng.choice([3.5, 5, 6.3]))
    return sim.with_parameter(rig, "bench.spacing", rng.choice([9, 12, 15.2]))


def clashing_rig(seed):
    """A random rig that is given each of the `FAULTS` in turn. Two in twenty need two pages."""
    rng = Random(seed)
    size = 10 if seed % 11 == 4 else rng.randint(2, 4)
    rig = short_rig(seed, size)
    i = rng.randrange(size - 1) if size < 10 else 4  # The first page ends with the fifth rotor.
    spring = {"rotors": (i + 1, i + 2), "stiffness": 0.05, "rest_length": 4.1}
    match FAULTS[seed % len(FAULTS)]:
        case "bars" | "post":
            rig = with_rotor(with_rotor(rig, i, posts=(-40, 45)), i + 1, posts=(-42, 30))
            return sim.with_parameter(rig, "bench.spacing", round(rng.uniform(6, 7.5), 1))
        case "rod":
            return replace(rig, springs=[*rig.springs, sim.Spring(arms=(-9.3, 3), **spring)])
        case "mounts":
            return replace(rig, springs=[*rig.springs, sim.Spring(arms=(6.1, -0.4), **spring)])
        case "feet" | "stack":
            rig = with_rotor(rig, i, offset=7.5 + rng.uniform(0, 0.1))
            return with_rotor(rig, i + 1, offset=-7.5)
        case "strength":
            rig = replace(rig, couplings=[], springs=[])
            return with_rotor(rig, i, stiffness=rng.choice([40, 300]))
        case _:
            return with_rotor(rig, i, arm=1.4, posts=(-20, 20), load=rng.choice([-0.2, 0.2]))


class Drawing:
    """One SVG of a sheet. Places are in points from its top left corner."""

    def __init__(self, svg):
        self.root = ElementTree.fromstring(svg)
        _, _, self.width, self.height = map(float, self.root.get("viewBox").split())
        self.texts = [text.text for text in self.root.findall(".//{*}text")]

    def groups(self, name):
        return [g for g in self.root.findall(".//{*}g") if g.get("id") == name]

    def marks(self, name):
        uses = [use for group in self.groups(name) for use in group.findall(".//{*}use")]
        return [(float(use.get("x")), float(use.get("y"))) for use in uses]

    def outlines(self, name):
        """The points of each shape of this name, as x + iy with y up."""
        paths = [group.find("{*}path").get("d") for group in self.groups(name)]
        figures = [np.array(re.findall(r"-?[\d.]+", path), dtype=float) for path in paths]
        return [both[::2] - 1j * both[1::2] for both in figures]


def plan_drawings(html):
    sections = re.findall(r'(?s)<section class="plan">.*?</section>', html)
    return [Drawing(svg) for svg in re.findall(r"(?s)<svg.*?</svg>", "".join(sections))]
