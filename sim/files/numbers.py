"""A list of numbers, as people type it."""

import re

from sim.rig.errors import InputError


def numbers_of(text: str, option: str) -> list[float]:
    """Commas, spaces or semicolons part the numbers. Between semicolons, a comma is a decimal."""
    text = text.replace("−", "-").strip().strip("[]()").strip()
    tight = re.search(r"\S*\d,\d\S*", text)
    if ";" in text and all(piece.count(",") < 2 for piece in text.split(";")):
        if thousands := re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)", text):
            raise InputError(f"{option}: '{thousands[0]}' has two readings; use a decimal point")
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    elif tight and (re.search(r",0\d", text) or ("." not in text and re.search(r"[\s;]", text))):
        raise InputError(
            f"{option}: the comma in '{tight[0].rstrip(',;')}' may part two numbers or mark "
            "decimals; write 0,7.5,0 or '0; 7,5; 0'"
        )
    numbers = []
    for word in re.findall(r"[^\s,;]+", text):
        try:
            numbers.append(float(word))
        except ValueError:
            raise InputError(f"{option}: '{word}' is not a number") from None
    return numbers
