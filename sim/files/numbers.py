"""A list of numbers, as people type it.

A comma may separate two numbers or mark decimals. Where it could be either, the list is refused.
"""

import re

from sim.errors import InputError

_WORD = re.compile(r"[^\s,;]+")
_DECIMAL_COMMA = re.compile(r"(?<=\d),(?=\d)")


def numbers_of(text: str, option: str) -> list[float]:
    """Read numbers that commas, spaces or semicolons part. An error names the `option`.

    Between semicolons, a comma is a decimal mark.
    """
    text = text.replace("−", "-").strip().strip("[]()").strip()
    if ";" in text and all(piece.count(",") < 2 for piece in text.split(";")):
        thousands = re.search(r"(?<![\d.])[1-9]\d{0,2},\d{3}(?!\d)", text)
        if thousands:
            raise InputError(
                f"{option}: '{thousands[0]}' has two readings, since its comma may mark thousands "
                "or decimals; use a decimal point"
            )
        text = _DECIMAL_COMMA.sub(".", text)
    else:
        _require_clear_commas(text, option)

    numbers = []
    for word in _WORD.findall(text):
        try:
            numbers.append(float(word))
        except ValueError:
            raise InputError(f"{option}: '{word}' is not a number") from None
    return numbers


def _require_clear_commas(text: str, option: str) -> None:
    """Refuse a comma between two digits if it may mark decimals, as in "1,05" or "0 7,5"."""
    doubtful = re.search(r"\S*\d,\d\S*", text)
    if not doubtful:
        return
    has_leading_zero = re.search(r",0\d", text)
    has_other_separator = re.search(r"[\s;]", text)
    may_mark_decimals = has_leading_zero or (has_other_separator and "." not in text)
    if not may_mark_decimals:
        return

    # The advice is the user's own list in each of its readings, with no doubt left in it.
    parted = " ".join(_WORD.findall(text))
    advice = f'If the commas separate the numbers, write "{parted[:200]}".'
    decimals = _WORD.findall(_DECIMAL_COMMA.sub(".", text))
    if all(word.count(".") < 2 for word in decimals):
        advice += f' If they mark decimals, write "{" ".join(decimals)[:200]}".'
    else:
        advice += " If some mark decimals, write those with a point."
    raise InputError(
        f"{option}: the comma in '{doubtful[0].rstrip(',;')}' may separate two numbers or mark "
        f"decimals. {advice}"
    )
