"""Fonts for users' text. DejaVu Sans comes with matplotlib; other scripts need another."""

import warnings
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path


@cache
def bundled(bold: bool = False) -> Path:
    """Return the path of DejaVu Sans."""
    package = find_spec("matplotlib")  # found, but not imported, which would be slow
    assert package and package.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Path(package.origin).parent / "mpl-data/fonts/ttf" / name


@lru_cache(maxsize=256)
def fallback_for(text: str) -> str | None:
    """Find the installed font that has most of `text`, if DejaVu Sans lacks some of it."""
    wanted = {
        ord(character) for character in text if character.isprintable() and character > "\u052f"
    }
    if not wanted:
        return None
    missing = wanted - _characters(str(bundled()))
    if not missing:
        return None
    best = None
    most = 0
    for path in _installed():
        count = len(missing & _characters(path))
        if count > most:
            best = path
            most = count
        if most == len(missing):
            return best
    warnings.warn(
        f"no installed font has all of '{text[:40]}', so some of it is drawn as boxes; "
        "install one that does",
        stacklevel=2,
    )
    return best


@cache
def _installed() -> list[str]:
    """List the Noto fonts that come with pygame-gui, then the system's, upright faces first."""
    from matplotlib.font_manager import findSystemFonts

    def rank(path: str) -> tuple[int, bool, str]:
        name = Path(path).name.lower()
        unusual = ("bold", "italic", "oblique", "light", "thin", "black", "emoji", "lastresort")
        return sum(word in name for word in unusual), "serif" in name, name

    package = find_spec("pygame_gui")
    assert package and package.origin
    noto = sorted(Path(package.origin).parent.glob("data/NotoSans*-Regular.*tf"))
    return [*map(str, noto), *sorted(findSystemFonts(), key=rank)]


@lru_cache(maxsize=16)
def _characters(path: str) -> frozenset[int]:
    """Return the code points of a font, or none if it cannot be read or scaled."""
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap()) if font.scalable else frozenset()
