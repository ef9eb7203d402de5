"""The command that draws the manual's pictures."""

import os
import pkgutil
import shutil
import sys
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory

os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

from PIL import Image

from tests.manual.walk import all_pages, follow, pictures_of
from tests.reference import ASSETS

COLOURS = 128
"""A PNG is stored with only this many colours, which makes it about a third as large."""


def drawing_functions():
    """Gather the tables of this package's modules, with each picture under its whole path."""
    functions = {}
    for module in pkgutil.iter_modules([Path(__file__).parent]):
        if module.name != "__main__":
            table = getattr(import_module(f"tests.pictures.{module.name}"), "PICTURES", {})
            functions |= {(ASSETS / name).resolve(): draw for name, draw in table.items()}
    return functions


def store(made, picture):
    picture.parent.mkdir(exist_ok=True)
    if picture.suffix == ".png":
        # This method keeps a colour that has few pixels, such as that of a thin line.
        image = (
            Image.open(made)
            .convert("RGB")
            .quantize(COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2, dither=Image.Dither.NONE)
        )
        image.save(picture, optimize=True)
    else:
        shutil.copyfile(made, picture)
    print(f"{picture.relative_to(ASSETS.resolve())}: {picture.stat().st_size // 1000} kB")


def main(words):
    def is_wanted(picture):
        name = picture.relative_to(ASSETS.resolve()).as_posix()
        return not words or any(word in name for word in words)

    functions = drawing_functions()
    for picture, draw in functions.items():
        if is_wanted(picture):
            with TemporaryDirectory() as folder:
                made = Path(folder) / picture.name
                draw(made)
                store(made, picture)
    for page in all_pages():
        own = [picture for picture in pictures_of(page) if picture.parent.name == page.stem]
        wanted = [picture for picture in own if picture not in functions and is_wanted(picture)]
        if wanted:
            with TemporaryDirectory() as folder:
                follow(page, Path(folder), whole_videos=True)
                for picture in wanted:
                    store(Path(folder) / picture.name, picture)


if __name__ == "__main__":
    main(sys.argv[1:])
