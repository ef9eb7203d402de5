"""Everything that must be bought or made for a rig, as the rows of a table."""

from collections import Counter
from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from sim.hardware import weights
from sim.hardware.assembly import Assembly, Part
from sim.hardware.drilling import BarPattern, drilling_of
from sim.hardware.parts_list import Plate, Rod, heights_of, stock_block, up_to_mm
from sim.hardware.pivots import SPACER, pivot_of, tube_diameter
from sim.hardware.rod import FOOT_CLEARANCE, roll_arm_for, with_rod
from sim.hardware.stacking import Pin, pins_of
from sim.hardware.stock import BALL_BEARINGS, screw_length
from sim.hardware.strength import Cantilever
from sim.results.finding import naming
from sim.rig.parameters import Parameter, value_of
from sim.rig.parts import Rig
from sim.rig.settings import TORQUE_SETTINGS, rotors_with

HEADINGS = (
    "part",
    "count",
    "length_cm",
    "width_cm",
    "stiffness_N_per_cm",
    "initial_tension_N",
    "greatest_extension_cm",
    "note",
)


THREAD = 0.8
"""How deep a screw may go into a bearing block, in cm."""

SLEEVE = 0.2
"""The length of a sleeve that holds a spring's hook at its level, in cm."""

SHORTEST_WIRE = 1.0
"""The shortest wire that is added to a spring, in cm. Less is added as a ring."""

SMALLEST_RING = 0.5
"""The smallest such ring, in cm. Less is added by bending a hook."""

UNKNOWN = "Its size is unknown until the springs can be stacked."


class Item(NamedTuple):
    """One row, under `HEADINGS`.

    A round part has its diameter as its width, and a spring has the greatest that has room. A
    pulley has the diameter at which its cord runs, and its note gives the larger one of the disc.
    """

    part: str
    number: int
    length: float | None = None
    width: float | None = None
    stiffness: float | None = None
    initial_tension: float | None = None
    extension: float | None = None
    note: str = ""


def items_of(rig: Rig, assembly: Assembly) -> Iterator[Item]:
    """Yield every row of the list, from the plate up."""
    rig = with_rod(rig, assembly.rod_diameter)
    drilling = drilling_of(rig, assembly)
    yield from _plate_items(rig, drilling.plate)
    yield from _bar_items(rig, drilling.bars)
    yield from _pivot_items(rig, assembly)
    yield from _pin_items(rig, assembly)
    yield from _rod_items(rig, assembly, drilling.rod)
    for weight in drilling.weights:
        yield from _load_items(rig, weight)
    yield from _other_torque_items(rig)
    yield from springs_of(assembly)
    yield from _wire_items(rig, assembly)
    note = "Of high strength, to bond each axle, post, pin and ball bearing in its hole."
    yield Item("retaining compound", 1, note=note)


def cut_length(rig: Rig, pin: Cantilever) -> float | None:
    """Return the length to which a pin is cut, in cm, or `None` if its height is unknown."""
    if pin.height is None:
        return None
    if pin.arm is None:
        # A foot's height is from the rod's axis, and its pin goes down only to the rod.
        return round(pin.height - rig.hardware.rod_diameter / 2, 2)
    return round(pin.height + rig.hardware.bar_thickness, 2)  # It goes through its bar.


def _plate_items(rig: Rig, plate: Plate) -> Iterator[Item]:
    hardware = rig.hardware
    width, depth = plate.from_corner(plate.right, plate.top)
    width = round(width, 1)
    note = f"Aluminium, {hardware.plate_thickness:g} cm thick."
    yield Item("base plate", 1, width, round(depth, 1), note=note)

    # There is a pair of pads at each end, and at least every 40 cm between.
    pads = 2 * ceil(width / 40) + 2
    note = f"Stick-on, and over {hardware.screw_diameter:g} cm high, to clear the screws' heads."
    yield Item("rubber pad", pads, note=note)


def _bar_items(rig: Rig, bars: list[BarPattern]) -> Iterator[Item]:
    note = f"Aluminium or steel, {rig.hardware.bar_thickness:g} cm thick."
    lengths = Counter(round(bar.tip - bar.tail, 2) for bar in bars)
    for length, number in sorted(lengths.items()):
        yield Item("bar", number, length, rig.hardware.bar_width, note=note)


def _wire_items(rig: Rig, assembly: Assembly) -> Iterator[Item]:
    """Yield the wires and rings that make springs up to their rest lengths."""
    wires = Counter(part.wire for part in assembly.springs if part.wire >= SMALLEST_RING)
    for length, number in sorted(wires.items()):
        if length < SHORTEST_WIRE:
            yield Item("ring", number, length, note="A steel split ring of this inner diameter.")
        else:
            note = "Steel. Allow 3 cm more for its two loops."
            yield Item("wire", number, length, rig.hardware.wire_diameter, note=note)


def _pivot_items(rig: Rig, assembly: Assembly) -> Iterator[Item]:
    """Yield the posts, and then the axles of each size with their spacers and bearings."""
    hardware = rig.hardware
    heights = heights_of(rig)
    through = round(heights.post + hardware.plate_thickness, 2)
    note = f"Steel rod. It goes through the plate, and stands {heights.post:g} cm above it."
    yield Item("post", 2 * len(rig.rotors), through, hardware.post_diameter, note=note)

    # An axle whose size is unknown is listed under a diameter of 0.
    for diameter in sorted({axle.diameter or 0 for axle in assembly.axles}):
        axles = [axle for axle in assembly.axles if (axle.diameter or 0) == diameter]
        if not diameter:
            yield Item("axle", len(axles), note=UNKNOWN)
            yield Item("pivot bearing", 2 * len(axles), note=UNKNOWN)
            continue
        which = naming([axle.rotor for axle in axles])
        length = round(hardware.plate_thickness + heights.bar + hardware.bar_thickness, 2)
        note = f"Steel rod, for {which}. It ends flush with its bar, so springs can pass over it."
        yield Item("axle", len(axles), length, diameter, note=note)
        force = max(max(assembly.bearing_forces[axle.rotor - 1]) for axle in axles)
        yield from _bearing_items(rig, diameter, len(axles), force)


def _bearing_items(rig: Rig, axle: float, pivots: int, force: float) -> Iterator[Item]:
    """Yield the two bearings of each pivot on axles of one size, and what holds them apart.

    `force` is the most that any of those bearings bears, in N.
    """
    pivot = pivot_of(rig, axle)
    outer, width = BALL_BEARINGS.get(axle, (None, None))
    note = (
        f"A ball bearing with a bore of {axle:g} cm. Each pivot has two, with their middles "
        f"{pivot.lower:.2f} and {pivot.upper:.2f} cm above the plate. One bears up to "
        f"{ceil(force)} N, so its static load rating must be more than that."
    )
    if not outer:
        note += " Widen the bar's hole to its outer size."
    yield Item("pivot bearing", 2 * pivots, width, outer, note=note)

    bore = f"{outer:g} cm" if outer else "the bearing's outer size"
    note = (
        f"Of the bar's metal, with a bore of {bore} and square ends. It hangs under its bar, and "
        "holds the lower bearing. Braze it on, or bond it with structural epoxy."
    )
    length = round(pivot.tube_length, 2)
    yield Item("bearing tube", pivots, length, tube_diameter(axle), note=note)

    thin_tube = f"Brass tube with a bore of {axle:g} cm, thin enough to touch only an inner ring."
    yield Item("spacer", pivots, SPACER, note=f"{thin_tube} It goes under the lower bearing.")
    length = round(pivot.inner_spacer, 2)
    yield Item("spacer", pivots, length, note=f"{thin_tube} It goes between the two bearings.")


def _pin_items(rig: Rig, assembly: Assembly) -> Iterator[Item]:
    """Yield the pins of each size, and the sleeves that hold the springs' hooks on them."""
    for part, is_foot in (("pin on a bar", False), ("pin on a foot", True)):
        pins = [pin for pin in assembly.pins if (pin.arm is None) == is_foot]
        sizes = Counter((pin.diameter, cut_length(rig, pin)) for pin in pins)
        for (diameter, length), number in sorted(sizes.items()):
            yield Item(part, number, length, diameter, note="Steel rod." if length else UNKNOWN)

    diameters = {Pin(pin.rotor - 1, pin.arm): pin.diameter for pin in assembly.pins}
    hooks = Counter(diameters[pin] for ends in pins_of(rig) for pin in ends)
    for diameter, number in sorted(hooks.items()):
        if diameter:
            note = (
                f"Thin silicone tube that grips a pin of {diameter:g} cm. One below a hook and one "
                "above hold a spring at its level."
            )
        else:
            note = UNKNOWN
        yield Item("sleeve", 2 * number, SLEEVE, note=note)


def _rod_items(rig: Rig, assembly: Assembly, rod: Rod) -> Iterator[Item]:
    """Yield the rod, and all that carries it or is fixed to it."""
    hardware = rig.hardware
    note = (
        f"Ground steel. It carries up to {assembly.rod_force:.1f} N along its length, and the "
        f"springs bend it by up to {assembly.rod_bend:.3f} cm."
    )
    yield Item("rod", 1, up_to_mm(rod.length), hardware.rod_diameter, note=note)

    along, across = hardware.bearing_holes
    note = (
        f"A block for a rod of {hardware.rod_diameter:g} cm, with its axis "
        f"{hardware.bearing_height:g} cm up, and with tapped holes {along:g} cm apart along it "
        f"and {across:g} cm across."
    )
    if block := stock_block(hardware):
        note += f" Those are the sizes of an {block.name}."
    yield Item("linear bearing", 2, hardware.bearing_length, hardware.bearing_width, note=note)

    length = screw_length(hardware.plate_thickness + min(THREAD, hardware.bearing_height))
    note = "A socket head screw, which goes up through the plate into a block, so it needs no nut."
    yield Item("screw for a block", 8, length, hardware.screw_diameter, note=note)

    note = (
        f"A steel clamping collar with a bore of {hardware.rod_diameter:g} cm, and no longer or "
        "wider than this. Drill it for its pin."
    )
    # It clears the plate and the springs, even if the rod sags.
    widest = round(2 * (hardware.bearing_height - FOOT_CLEARANCE), 2)
    yield Item("foot on the rod", len(rig.rotors), hardware.foot_gap, widest, note=note)

    yield from _roll_items(rig, assembly.roll_torque)
    note = "Stick-on tape with marks a mm apart."
    yield Item("ruler", 1, ceil(rod.high - rod.low) + 2, note=note)


def _roll_items(rig: Rig, torque: float | None) -> Iterator[Item]:
    """Yield the arm and the roller that stop the rod from rolling under a torque in N·cm."""
    if torque is None:
        yield Item("arm against rolling", 1, note=UNKNOWN)
        return

    arm = roll_arm_for(rig, torque)
    note = (
        f"Steel rod, bonded in foot 1. It takes the {torque:.0f} N·cm with which the springs "
        "would roll the rod, and so must that collar's clamp."
    )
    if not arm.holds:
        note += f" Even this, the thickest in stock, would bend for good, at {arm.stress:.0f} MPa."
    yield Item("arm against rolling", 1, arm.reach, arm.diameter, note=note)

    outer, width = BALL_BEARINGS[arm.diameter]
    note = (
        f"A ball bearing with a bore of {arm.diameter:g} cm, on the end of that arm. It presses "
        f"on the plate with {torque / arm.reach:.0f} N."
    )
    yield Item("roller", 1, width, outer, note=note)


def _load_items(rig: Rig, weight: weights.Weight) -> Iterator[Item]:
    """Yield the parts that give one rotor its load."""
    number = weight.rotor + 1
    note = (
        f"Plastic or aluminium, for rotor {number}. Make a disc of ⌀ {2 * weight.rim:g}, which is "
        f"larger than the ⌀ {2 * weight.radius:g} in this row: that is the circle on which the "
        f"cord runs. Cut a groove in its rim that is {weights.GROOVE_WIDTH:g} cm wide and ⌀ "
        f"{weight.groove:g} at its bottom. The cord then runs at {weight.radius:g} cm from the "
        f"pivot. Bore it to {weight.bore:g} cm, and drill a hole of {weights.TIE_HOLE:g} cm at "
        f"{weight.tie_radius:g} cm from its middle."
    )
    yield Item("pulley", 1, weights.PULLEY_THICKNESS, 2 * weight.radius, note=note)

    note = f"Braided line, for rotor {number}. It bears {weight.tension:.3g} N."
    yield Item("cord", 1, weight.cord_length, weights.CORD, note=note)

    note = (
        f"{weight.mass} with its hook, for the load of {abs(weight.load):g} N·cm on rotor "
        f"{number}. It pulls {weight.way}, seen from above."
    )
    yield Item("weight", 1, note=note)

    screw = f"M{10 * weights.SCREW:g}"
    note = (
        f"A grooved ball bearing with a bore of {weights.SCREW:g} cm, such as a V623ZZ, for rotor "
        f"{number}. It needs an {screw} screw of 1.2 cm, and a washer {weights.WASHER:g} cm thick."
    )
    yield Item("guide wheel", 1, weights.WHEEL_WIDTH, weights.WHEEL_DIAMETER, note=note)

    height = weight.axle_height + weights.BRACKET_WALL
    far, near = (weights.BRACKET_ON_PLATE - inset for inset in weights.SCREW_INSETS)
    note = (
        f"An aluminium block {height:.3g} cm high, for rotor {number}. Tap it {screw} from below, "
        f"on its middle line, at {near:g} and {far:g} cm from one end. Tap it {screw} from side to "
        f"side, {weights.BRACKET_WALL:g} cm from the other end and {weight.axle_height:.3g} cm up."
    )
    yield Item("bracket", 1, round(weights.BRACKET_LENGTH, 2), weights.BRACKET_WIDTH, note=note)

    length = screw_length(rig.hardware.plate_thickness + min(THREAD, height))
    note = (
        f"A socket head screw, which goes up through the plate into the bracket of rotor {number}."
    )
    yield Item("screw for a bracket", 2, length, weights.SCREW, note=note)


def _other_torque_items(rig: Rig) -> Iterator[Item]:
    """Give a row for each torque for which no parts are known, so that none is missed."""
    for key in TORQUE_SETTINGS:
        if key == "load":
            continue  # `_load_items` has its parts.
        for number in rotors_with(key, rig.rotors):
            setting = Parameter("rotor", number - 1, key)
            note = (
                f"It must give rotor {number} its {key} of {value_of(rig, setting):g} "
                f"{setting.unit}. This sheet neither draws it nor allows for its force or its room."
            )
            yield Item(f"part for the {key}", 1, note=note)


def springs_of(assembly: Assembly) -> Iterator[Item]:
    """Yield one row for each kind of spring, which will do for every spring of that kind."""
    kinds: dict[tuple[float, float, float], list[Part]] = {}
    for part in assembly.springs:
        kind = part.coil, part.stiffness, part.initial_tension
        kinds.setdefault(kind, []).append(part)
    for (coil, stiffness, tension), parts in sorted(kinds.items()):
        extension = up_to_mm(max(part.needed_extension for part in parts))
        diameter = min((part.max_diameter for part in parts if part.max_diameter), default=None)
        note = "The diameter is the greatest that has room." if diameter else ""
        yield Item("spring", len(parts), coil, diameter, stiffness, tension, extension, note)
