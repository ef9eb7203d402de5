"""The page: its figures, its movies and its text."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from matplotlib.figure import Figure

import scenes
import sim
from scenes.paper import chain_figures, pair_figures
from scenes.paper.claims import Claim, claims, not_computed
from sim.files.writing import require_writable
from sim.progress import Progress, unreported
from sim.rig.errors import InputError
from sim.view.figures.pages import write_html
from sim.view.figures.plots import figure


class Plate(NamedTuple):
    number: str
    draw: Callable[[Figure], None]
    inches: tuple[float, float]
    caption: str
    command: str


PLATES = (
    Plate(
        "1C",
        pair_figures.hysteresis,
        (7, 3.4),
        "Two uncoupled rotors. Each stays on its post until its spring crosses the pivot. The "
        "points are the engine's angles in flight.",
        "watch uncoupled",
    ),
    Plate(
        "2A",
        pair_figures.thresholds,
        (7, 4.8),
        "The eight thresholds of a cooperative pair. Solid curves go up and dashed ones down. "
        "Dotted lines mark where the graph or a route changes.",
        "sweep pair --vary 'spring.*.arms' --from 0 --to 5.2 --plot pair.png",
    ),
    Plate(
        "2B",
        pair_figures.pair_graphs,
        (7.5, 3.4),
        "The engine's transition graph in each range. The last two differ only in which rotor "
        "starts the avalanche.",
        "graph pair --engine -o pair.png",
    ),
    Plate(
        "2C",
        pair_figures.interactions,
        (7, 3.8),
        "How far each rotor moves the other's thresholds, both up and down. Solid: Eq. 2. "
        "Dotted: Eq. 6.",
        "interactions pair --model small-angle",
    ),
    Plate(
        "3B",
        pair_figures.latch_thresholds,
        (7.5, 3.4),
        "The latch's thresholds. The rod turns at the dotted lines.",
        "thresholds latch",
    ),
    Plate(
        "4B",
        chain_figures.domain_wall,
        (7.5, 4),
        "The engine's run of the counter. The paper gives no posts, arm or amplitude, so those "
        "are ours.",
        "run counter",
    ),
    Plate(
        "5B",
        chain_figures.mod2_graph,
        (5.5, 5.5),
        "The engine's graph of our mod-2 counter. Its cycle does not use the faded arrows. The "
        "paper gives the springs and the two end states; the rest is ours.",
        "graph mod2 --engine -o mod2.png",
    ),
    Plate(
        "5D",
        chain_figures.mod2_states,
        (7.5, 4),
        "Its states in time. They repeat every second cycle.",
        "run mod2",
    ),
    Plate(
        "S1",
        pair_figures.nine_graphs,
        (9.5, 8),
        "The engine's nine graphs of a pair, and their thresholds: rotor 1 in black and rotor 2 "
        "in blue, solid up and dotted down. The parameters and the order of i to vi are ours.",
        "graph graphs:7 --engine",
    ),
    Plate(
        "S3",
        pair_figures.small_angles,
        (9.5, 4.8),
        "The small-angle mapping (dotted) beside Eq. 2 (solid up, dashed down), on the rig of "
        "Fig. 2.",
        "thresholds pair --model small-angle",
    ),
)

MOVIES = (
    ("Two uncoupled rotors", ["uncoupled"]),
    ("Graphs i to iv, by moving one offset", [f"graphs:{n}" for n in (1, 2, 3, 4)]),
    ("Graph v", ["graphs:5"]),
    ("Graph vi", ["graphs:6"]),
    ("Graphs vii to ix, with frustrated springs", ["graphs:7", "graphs:8", "converter"]),
    ("The latch", ["latch"]),
    ("The counter", ["counter"]),
    ("The mod-2 counter", ["mod2"]),
)


def write_page(folder: Path, videos: bool = False, progress: Progress = unreported) -> list[Claim]:
    """Write `index.html` and its files into `folder`, and touch nothing else there."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made a folder: {error.strerror}") from None
    require_writable(folder / "index.html")
    movies = MOVIES if videos else ()
    total, found = 1 + len(PLATES) + len(movies), claims()
    for done, plate in enumerate(PLATES, 1):
        progress(done, total)
        with figure(folder / f"figure-{plate.number}.svg", *plate.inches) as made:
            try:
                plate.draw(made)
            except Exception as error:  # as with a claim, the rest of the page is still wanted
                made.clear()
                made.text(0.5, 0.5, not_computed(error), ha="center", wrap=True)
    for number, (_, names) in enumerate(movies, 1):
        progress(len(PLATES) + number, total)
        sim.record([scenes.build(name) for name in names], folder / f"movie-{number}.mp4")
    write_html(
        folder / "index.html", __package__, "page.html", claims=found, plates=PLATES, movies=movies
    )
    progress(total, total)
    return found
