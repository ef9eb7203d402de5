"""Colours, from Okabe and Ito's set for colour-blind viewers. A state also always has its sign."""

from typing import Literal

from sim.errors import InputError, nearest

PAPER = "#fbfaf7"
PANEL = "#ffffff"
INK = "#1f2933"
MUTED = "#5f6b78"
FAINT = "#c9ced4"
GRID = "#e9ebee"
STEEL = "#8a949e"
GOOD = "#00775a"
ALERT = "#c24e00"
LIT = "#ffee9e"
"""The glow behind the parts that a caption names."""

STATE = {"-": "#0072b2", "+": "#e69f00", "?": "#b5528a", "~": "#a9b0b8"}
"""`?` rests between its posts, and `~` is in flight."""
ON_STATE = {"-": "#fefefe", "+": "#111820", "?": "#fefefe", "~": "#111820"}
"""The colour of a sign on its state's. These are a shade off `PANEL` and `INK`, so that the dark
theme leaves them as they are."""

COUPLING = "#009e73"
TIE = {1: COUPLING, 0: MUTED, -1: "#7b3fb5"}
TIE_MARK = {1: "=", 0: "", -1: "×"}
"""A spring's mark, like its colour in `TIE`, goes by the sign of its interaction: 1 is cooperative,
as for parallel springs, and −1 is frustrated, as for crossed ones.
"""

SERIES = ("#1f2933", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


Theme = Literal["light", "dark"]

THEMES: dict[str, dict[str, str]] = {
    "light": {},
    "dark": {
        PAPER: "#14181d",
        PANEL: "#1e242b",
        INK: "#e8ebee",
        MUTED: "#a6b0ba",
        FAINT: "#4a545f",
        GRID: "#2e363f",
        STEEL: "#7d8893",
        GOOD: "#3ecfa0",
        ALERT: "#ff8a3d",
        LIT: "#5c5220",
        STATE["-"]: "#1f87c9",
        COUPLING: "#1fc494",
        TIE[-1]: "#bd94f0",
    },
}
"""Pictures are drawn in the colours above, and a theme replaces some of them."""


def require_theme(theme: str) -> dict[str, str]:
    """Return the colours that a theme replaces, or refuse a theme that is unknown."""
    if theme not in THEMES:
        raise InputError(f"unknown theme '{theme}'; {nearest(str(theme), THEMES)}")
    return THEMES[theme]


def signs(state: str) -> str:
    """Return a state with true minus signs, which are as wide as its pluses."""
    return state.replace("-", "−")


def number(value: float, form: str = "g") -> str:
    """Format a number with a true minus sign, and with none before a zero."""
    # Python's option "z" drops the minus of a zero. It must come after any "+".
    spec = "+z" + form[1:] if form.startswith("+") else "z" + form
    return signs(format(value, spec))


def colour_of(number: int) -> str:
    """Return the colour of a plot's series with this number, such as a rotor's."""
    return SERIES[number % len(SERIES)]
