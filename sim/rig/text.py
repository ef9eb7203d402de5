"""Users' text, made safe to show."""

import unicodedata


def printable(text: str) -> str:
    """`text` on one line, with a space for each character that would act instead of showing."""
    if text.isprintable():
        return text
    return "".join(" " if _acts(character) else character for character in text)


def _acts(character: str) -> bool:
    return (
        unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp") or character in "\ufffe\uffff"
    )
