"""A folder of live pages with an index, for any static host."""

import re
import warnings
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from sim.files.reading import FilePath
from sim.files.writing import require_folder, require_writable
from sim.rig.parts import Rig
from sim.tools.progress import Progress, unreported
from sim.view.figures.pages import write_html
from sim.view.frame.picture import Picture
from sim.view.frame.snapshot import as_built, at_start
from sim.view.page.knobs import Knobs
from sim.view.page.page import write_live_page
from sim.view.readout import WHAT_A_HYSTERON_IS
from sim.view.video.record import save_still

THUMBNAIL = 640, 300
"""The size of each rig's picture in the index, in pixels."""


def write_gallery(
    rigs: Sequence[Rig],
    groups: Sequence[str],
    knobs: Sequence[Knobs],
    folder: FilePath,
    progress: Progress = unreported,
) -> Path:
    """Write a page and a picture of each rig, and an index. Return the index's path.

    `groups` has the heading under which each rig is listed.
    """
    grouped: dict[str, dict[str, Rig]] = {group: {} for group in groups}
    folder = Path(folder)
    taken_stems = {"index"}
    require_folder(folder)
    index = folder / "index.html"
    require_writable(index)
    for done, rig in enumerate(rigs):
        progress(done, len(rigs))
        stem = re.sub(r"[^a-z0-9_]+", "-", rig.name.lower()).strip("-")[:60] or "rig"
        while stem in taken_stems:
            stem += f"-{done + 1}"
        with warnings.catch_warnings():  # where a page has to stop, it says so itself
            warnings.filterwarnings("ignore", ".*The page cannot follow")
            home = f"index.html#{stem}", "All the rigs"
            write_live_page(rig, folder / f"{stem}.html", home=home, knobs=knobs[done])
        draw = partial(Picture(panels=()).draw, snapshot=as_built(at_start(rig)))
        save_still(draw, THUMBNAIL, folder / f"{stem}.png", 0.6)
        taken_stems.add(stem)
        grouped[groups[done]][stem] = rig
    write_html(
        index, __package__, "gallery.html", groups=grouped, about=WHAT_A_HYSTERON_IS, size=THUMBNAIL
    )
    progress(1, 1)
    return index
