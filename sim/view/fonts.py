"""Fonts for users' text. DejaVu Sans comes with matplotlib; other scripts need another."""

import warnings
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path


@cache
def bundled(bold: bool = False) -> Path:
    package = find_spec("matplotlib")  # found, but not imported, which would be slow
    assert package and package.origin
    name = "DejaVuSans-Bold.ttf" if bold else "DejaVuSans.ttf"
    return Path(package.origin).parent / "mpl-data/fonts/ttf" / name


@lru_cache(maxsize=256)
def fallback_for(text: str) -> str | None:
    """The installed font that has most of `text`, if DejaVu Sans lacks some of it."""
    wanted = {
        ord(character) for character in text if character.isprintable() and character > "\u052f"
    }
    missing = wanted and wanted - _characters(str(bundled()))
    if not missing:
        return None
    best, most = None, 0
    for path in _installed():
        if (count := len(missing & _characters(path))) > most:
            best, most = path, count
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
    """The Noto fonts that come with pygame-gui, then the system's. Upright faces come first."""
    from matplotlib.font_manager import findSystemFonts

    def rank(path: str) -> tuple[int, bool, str]:
        name = Path(path).name.lower()
        odd = ("bold", "italic", "oblique", "light", "thin", "black", "emoji", "lastresort")
        return sum(word in name for word in odd), "serif" in name, name

    package = find_spec("pygame_gui")
    assert package and package.origin
    own = sorted(Path(package.origin).parent.glob("data/NotoSans*-Regular.*tf"))
    return [*map(str, own), *sorted(findSystemFonts(), key=rank)]


@lru_cache(maxsize=16)
def _characters(path: str) -> frozenset[int]:
    from matplotlib.ft2font import FT2Font

    try:
        font = FT2Font(path)
    except (OSError, RuntimeError):
        return frozenset()
    return frozenset(font.get_charmap()) if font.scalable else frozenset()
