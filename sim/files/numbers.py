"""A list of numbers, as people type it."""

import re

from sim.errors import InputError

_WORD = re.compile(r"[^\s,;]+")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


def numbers_of(text: str, option: str) -> list[float]:
    """Commas, spaces or semicolons part the numbers. Between semicolons, a comma is a decimal."""
    text = text.replace("−", "-").strip().strip("[]()").strip()
    tight = re.search(r"\S*\d,\d\S*", text)
    if ";" in text and all(piece.count(",") < 2 for piece in text.split(";")):
        if thousands := re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)", text):
            raise InputError(f"{option}: '{thousands[0]}' has two readings; use a decimal point")
        text = _DECIMAL_COMMA.sub(".", text)
    elif tight and (re.search(r",0\d", text) or ("." not in text and re.search(r"[\s;]", text))):
        # The advice is the user's own list in each of its readings, with no doubt left in it.
        parted = " ".join(_WORD.findall(text))
        advice = f'If commas part the numbers, write "{parted[:200]}".'
        decimals = _WORD.findall(_DECIMAL_COMMA.sub(".", text))
        if all(word.count(".") < 2 for word in decimals):
            advice += f' If they mark decimals, write "{" ".join(decimals)[:200]}".'
        else:
            advice += " If some mark decimals, write those with a point."
        raise InputError(
            f"{option}: the comma in '{tight[0].rstrip(',;')}' may part two numbers or mark "
            f"decimals. {advice}"
        )
    numbers = []
    for word in _WORD.findall(text):
        try:
            numbers.append(float(word))
        except ValueError:
            raise InputError(f"{option}: '{word}' is not a number") from None
    return numbers
