"""Colours, from Okabe and Ito's set for colour-blind viewers. A state also always has its sign."""

PAPER = "#fbfaf7"
PANEL = "#ffffff"
INK = "#1f2933"
MUTED = "#5f6b78"
FAINT = "#c9ced4"
GRID = "#e9ebee"
STEEL = "#8a949e"
GOOD = "#00775a"
ALERT = "#c24e00"

STATE = {"-": "#0072b2", "+": "#e69f00", "?": "#b5528a", "~": "#a9b0b8"}
"""`?` rests between its posts, and `~` is in flight."""
ON_STATE = {"-": "#ffffff", "+": INK, "?": "#ffffff", "~": INK}

COUPLING = "#009e73"
LONG_COUPLINGS = ("#6a51a3", "#8c6d31", "#2b8cbe")
"""For springs that skip a rotor, so that each pair can be followed."""

SERIES = ("#1f2933", "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def signs(state: str) -> str:
    """A state with true minus signs, which are as wide as its pluses."""
    return state.replace("-", "−")


def number(value: float, form: str = "g") -> str:
    """With a true minus sign, and none before a zero."""
    return signs(format(value, "+z" + form[1:] if form.startswith("+") else "z" + form))
