"""A folder of live pages with an index, for any static host."""

import re
import warnings
from collections.abc import Sequence
from pathlib import Path

from sim.files.reading import FilePath
from sim.files.writing import require_folder, require_writable
from sim.progress import Progress, unreported
from sim.rig.parts import Rig
from sim.view.figures.pages import write_html
from sim.view.frame.picture import Picture
from sim.view.frame.snapshot import at_start
from sim.view.page.page import write_live_page
from sim.view.video.record import save_still

THUMBNAIL = 640, 300


def write_gallery(
    rigs: Sequence[Rig], folder: FilePath, *, progress: Progress = unreported
) -> Path:
    """Write a live page and a picture of each rig, and an `index.html` that links to them.

    Parameters
    ----------
    rigs
        Rigs, scenes' names, or rig files' paths.
    folder
        It is made if need be. Its other files are left alone.
    progress
        Called now and then with the work done and the work in all.

    Returns
    -------
    Path
        That of the index.

    Raises
    ------
    InputError
        If a rig cannot be made a page, or the folder cannot be written.

    Examples
    --------
    >>> sim.write_gallery(["single", "latch"], "gallery").name
    'index.html'
    """
    folder, pages = Path(folder), dict[str, Rig]()
    require_folder(folder)
    require_writable(index := folder / "index.html")
    for done, rig in enumerate(rigs):
        progress(done, len(rigs))
        stem = re.sub(r"[^a-z0-9_]+", "-", rig.name.lower()).strip("-")[:60] or "rig"
        while stem in pages or stem == "index":
            stem += f"-{done + 1}"
        with warnings.catch_warnings():  # where a page has to stop, it says so itself
            warnings.filterwarnings("ignore", ".*The page cannot follow")
            write_live_page(rig, folder / f"{stem}.html")
        save_still(Picture(panels=()), at_start(rig), THUMBNAIL, folder / f"{stem}.png", 0.6)
        pages[stem] = rig
    write_html(index, __package__, "gallery.html", pages=pages, size=THUMBNAIL)
    progress(1, 1)
    return index
