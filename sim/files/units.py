"""The units that a table may use."""

import re
from functools import lru_cache
from math import degrees

GRAM = 9.80665e-3
"""The weight of a gram in N."""


POUND = 4.4482216152605
"""The weight of a pound in N."""


UNITS = {
    "length": {"cm": 1.0, "mm": 0.1, "um": 1e-4, "μm": 1e-4, "m": 100.0, "in": 2.54},
    "force": {"N": 1.0, "mN": 1e-3, "cN": 1e-2, "kN": 1e3, "lbf": POUND}
    | {"gf": GRAM, "g": GRAM, "kgf": 1e3 * GRAM, "kg": 1e3 * GRAM}
    | {"daN": 10.0, "lb": POUND, "ozf": POUND / 16, "oz": POUND / 16},
    "time": {"s": 1.0, "ms": 1e-3, "us": 1e-6, "μs": 1e-6, "min": 60.0, "h": 3600.0},
    "angle": {"deg": 1.0, "°": 1.0, "rad": degrees(1)},
}


_SPELT_OUT = {
    **{f"{p}{m}": f"{p[:1]}m" for p in ("", "centi", "milli") for m in ("metre", "meter")},
    "newton": "n",
    "millinewton": "mn",
    "kilonewton": "kn",
    **dict.fromkeys(("pound", "lb"), "lb"),
    "ounce": "oz",
    "gram": "g",
    "kilogram": "kg",
    **dict.fromkeys(("inch", "inche"), "in"),
    **dict.fromkeys(("sec", "second"), "s"),
    **dict.fromkeys(("msec", "millisecond", "milli"), "ms"),
    **dict.fromkeys(("microsecond", "micro"), "us"),
    **dict.fromkeys(("micrometre", "micrometer", "micron"), "um"),
    "hour": "h",
    "minute": "min",
    "degree": "deg",
    "radian": "rad",
}


@lru_cache(256)
def unit_size(unit: str, kind: str) -> float | None:
    """A unit in cm, N, s or degrees, if it is one of this kind."""
    spelt = _SPELT_OUT.get(unit.lower().removesuffix("s"), unit.lower())
    return {key.lower(): size for key, size in UNITS[kind].items()}.get(spelt)


def split_heading(heading: str, kind: str) -> tuple[str, str]:
    """A heading's words and its unit, from `L (mm)`, `L [mm]`, `l_mm`, `L / mm` or `L in mm`."""
    if bracketed := re.findall(r"[(\[]\s*([^()\[\]]*?)\s*[)\]]", heading):
        units = [re.sub(r"^in (?=.)|\s*(±|\+/-).*", "", words) for words in bracketed]
        unit = next((unit for unit in units if unit_size(unit, kind)), units[-1])
        return re.sub(r"[(\[].*?[)\]]", " ", heading).strip(), unit
    if (last := re.fullmatch(r"(.+?)(?: in |[\s_/,:*-]+)([A-Za-zμ]+)", heading)) and unit_size(
        last[2], kind
    ):
        return last[1], last[2]
    unknown = re.fullmatch(r"(.+?)(?: in | */ *)([A-Za-zμ]+)", heading)
    return (unknown[1], unknown[2]) if unknown else (heading, "")
