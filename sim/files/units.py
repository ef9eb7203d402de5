"""The units that a table may use, and how a heading gives its unit.

Each unit has a kind: "length", "force", "time" or "angle". Its size is in the project's own unit of
that kind, which is the cm, the N, the second or the degree.
"""

import re
from functools import lru_cache
from math import degrees

GRAM = 9.80665e-3
"""The weight of a gram in N."""


POUND = 4.4482216152605
"""The weight of a pound in N."""


UNITS = {
    "length": {"cm": 1.0, "mm": 0.1, "um": 1e-4, "μm": 1e-4, "m": 100.0, "in": 2.54},
    "force": {
        "N": 1.0,
        "mN": 1e-3,
        "cN": 1e-2,
        "kN": 1e3,
        "lbf": POUND,
        "gf": GRAM,
        "g": GRAM,
        "kgf": 1e3 * GRAM,
        "kg": 1e3 * GRAM,
        "daN": 10.0,
        "lb": POUND,
        "ozf": POUND / 16,
        "oz": POUND / 16,
    },
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60.0, "h": 3600.0},
    "angle": {"deg": 1.0, "°": 1.0, "rad": degrees(1)},
}
"""The size of each unit, by its kind and its symbol. A mass stands for its weight."""


_SPELT_OUT = {
    **dict.fromkeys(("metre", "meter"), "m"),
    **dict.fromkeys(("centimetre", "centimeter"), "cm"),
    **dict.fromkeys(("millimetre", "millimeter"), "mm"),
    **dict.fromkeys(("micrometre", "micrometer", "micron"), "um"),
    **dict.fromkeys(("inch", "inche"), "in"),
    "newton": "n",
    "millinewton": "mn",
    "kilonewton": "kn",
    **dict.fromkeys(("pound", "lb"), "lb"),
    "ounce": "oz",
    "gram": "g",
    "kilogram": "kg",
    **dict.fromkeys(("sec", "second"), "s"),
    **dict.fromkeys(("msec", "millisecond", "milli"), "ms"),
    **dict.fromkeys(("microsecond", "micro"), "us"),
    "hour": "h",
    "minute": "min",
    "degree": "deg",
    "radian": "rad",
}
"""The symbol of each unit's name, in lower case. A name is looked up without its final s."""


@lru_cache(256)
def unit_size(unit: str, kind: str) -> float | None:
    """Return a unit's size in cm, N, s or degrees, or `None` if it is no unit of this kind."""
    symbol = _SPELT_OUT.get(unit.lower().removesuffix("s"), unit.lower())
    sizes = {key.lower(): size for key, size in UNITS[kind].items()}
    return sizes.get(symbol)


def unbracketed(cell: str) -> str:
    """Return the unit in a cell such as "(mm)" or "[mm]", without its brackets."""
    return cell.strip("()[] ")


def split_heading(heading: str, kind: str) -> tuple[str, str]:
    """Split a heading into its name and its unit, which is empty if it has none.

    The forms are `L (mm)`, `L [mm]`, `l_mm`, `L / mm` and `L in mm`.
    """
    bracketed = re.findall(r"[(\[]\s*([^()\[\]]*?)\s*[)\]]", heading)
    if bracketed:
        # Both "(in mm)" and "(mm ± 0.5)" give mm.
        units = [re.sub(r"^in (?=.)|\s*(±|\+/-).*", "", text) for text in bracketed]
        unit = next((unit for unit in units if unit_size(unit, kind)), units[-1])
        name = re.sub(r"[(\[].*?[)\]]", " ", heading).strip()
        return name, unit

    with_last_word = re.fullmatch(r"(.+?)(?: in |[\s_/,:*-]+)([A-Za-zμ]+)", heading)
    if with_last_word and unit_size(with_last_word[2], kind):
        return with_last_word[1], with_last_word[2]

    # After "in" or a slash, a word is meant as a unit even if it is not a known one.
    with_unknown_unit = re.fullmatch(r"(.+?)(?: in | */ *)([A-Za-zμ]+)", heading)
    if with_unknown_unit:
        return with_unknown_unit[1], with_unknown_unit[2]
    return heading, ""
