"""A knob's name and its values, in words for a reader who has never seen a rig's file."""

from collections.abc import Sequence

from sim.results.finding import naming
from sim.rig.parameters import SIGNED_ARM, Parameter
from sim.rig.parts import Rig
from sim.view.palette import signs

NAMES = {
    ("bench", "rod_distance"): "Distance from the pivots to the rod",
    ("bench", "spacing"): "Distance between the pivots",
    ("rotor", "offset"): "Where the spring of {} is tied to the rod",
    ("rotor", "posts"): "Angle of both posts of {}",
    ("rotor", "lower_post"): "Angle of the left post of {}",
    ("rotor", "upper_post"): "Angle of the right post of {}",
    ("rotor", "arm"): "Distance from the pivot to the drive spring of {}",
    ("rotor", "stiffness"): "Stiffness of the drive spring of {}",
    ("rotor", "rest_length"): "Rest length of the drive spring of {}",
    ("rotor", "initial_tension"): "Initial tension of the drive spring of {}",
    ("rotor", "friction"): "Friction in the bearing of {}",
    ("rotor", "load"): "Load on {}",
    ("physics", "friction"): "Friction in the bearings of {}",
    ("coupling", "arm"): "Distance from the pivots to {}",
    ("coupling", SIGNED_ARM): "{}",
    ("spring", "arms"): "Distance from the pivots to {}",
    ("spring", "first_arm"): "Distance from the pivot to the first end of {}",
    ("spring", "second_arm"): "Distance from the pivot to the second end of {}",
}
"""The name of a knob by its table and key, with a gap for its parts. Other keys name themselves."""

MOST_VALUES = 3
"""The most different values that are listed, where the parts that a knob turns are not alike."""


def name_of(rig: Rig, parameters: Sequence[Parameter]) -> str:
    """Name the knob that turns these parameters, which share their table and their key."""
    table, _, key = parameters[0]
    plain_key = key.replace("_", " ").capitalize()
    pattern = NAMES.get((table, key), plain_key + " of {}")
    name = pattern.format(_parts_in_words(rig, parameters))
    return name[0].upper() + name[1:]


def _parts_in_words(rig: Rig, parameters: Sequence[Parameter]) -> str:
    """Name the parts that some parameters belong to, as in "rotor 2" or "every coupling"."""
    table, index, _ = parameters[0]
    if table in ("bench", "physics"):
        return "the rotors"
    if len(parameters) > 1:
        return "every single spring" if table == "spring" else f"every {table}"
    if table == "rotor":
        return naming([index + 1])
    links = rig.couplings if table == "coupling" else rig.springs
    ends = links[index].rotors
    shares_its_ends = sum(set(link.rotors) == set(ends) for link in links) > 1
    link = f"{table} {index + 1}" if shares_its_ends else f"the {table}"
    return f"{link} between {naming(ends)}"


def is_coupling_arm(parameters: Sequence[Parameter]) -> bool:
    """Tell whether a knob turns the arm of a coupling, which at 0 couples nothing."""
    table, _, key = parameters[0]
    return table == "coupling" and key in ("arm", SIGNED_ARM)


def value_in_words(rig: Rig, parameters: Sequence[Parameter], value: float) -> str:
    """Write a value of a knob with its unit. A coupling's arm is crossed, none or parallel."""
    unit = parameters[0].unit
    if not is_coupling_arm(parameters):
        return _with_unit(value, unit)
    if value == 0:
        return "none"
    if parameters[0].key == SIGNED_ARM:
        kind = "parallel" if value > 0 else "crossed"
        return f"{kind} {_with_unit(abs(value), unit)}"
    kinds = sorted({rig.couplings[parameter.index_].kind for parameter in parameters})
    return f"{' and '.join(kinds)} {_with_unit(value, unit)}"


def values_in_words(rig: Rig, parameters: Sequence[Parameter], values: Sequence[float]) -> str:
    """List some values of a knob. Plain numbers have their unit only once, at the end."""
    if is_coupling_arm(parameters):
        return ", ".join(value_in_words(rig, parameters, value) for value in values)
    numbers = [signs(f"{value:z.6g}") for value in values[:-1]]
    return ", ".join([*numbers, _with_unit(values[-1], parameters[0].unit)])


def unlike_values_in_words(rig: Rig, values: Sequence[tuple[Parameter, float]]) -> str:
    """Write the rig's own values, where no one value of a knob stands for them all."""
    words = [value_in_words(rig, [parameter], value) for parameter, value in values]
    distinct = list(dict.fromkeys(words))
    return " and ".join(distinct) if len(distinct) <= MOST_VALUES else "not all alike"


def _with_unit(value: float, unit: str) -> str:
    """Write a number and its unit. Degrees follow their number with no space."""
    space = "" if unit == "°" else " "
    return signs(f"{value:z.6g}") + space + unit
