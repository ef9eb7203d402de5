"""The page: its figures, its movies and its text."""

import warnings
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar

from matplotlib.figure import Figure

import scenes
import sim
from scenes import graphs
from scenes.paper import chain_figures, pair_figures
from scenes.paper.claims import BASES, Claim, claims, job_count, not_computed
from scenes.paper.graph_to_graph import GRAPHS, pair_with, table_of
from scenes.paper.measured import agreements
from scenes.paper.movies import MOVIES
from sim.errors import InputError
from sim.files.writing import PICTURES, replacing, require_folder, require_writable
from sim.tools.parallel import counting, workers
from sim.tools.progress import Progress, unreported
from sim.view.figures.pages import write_html
from sim.view.figures.plots import figure
from sim.view.page.page import write_live_page

T = TypeVar("T")


class Plate(NamedTuple):
    """One of our figures, under the number that it has in the paper."""

    number: str
    draw: Callable[[Figure], None]
    inches: tuple[float, float]
    caption: str


class Failure(NamedTuple):
    """What a worker sends back in place of something that it could not make."""

    reason: str


PLATES = (
    Plate(
        "1B",
        pair_figures.springs,
        (7, 4.4),
        "The three kinds of spring, as they were measured, with the lines that hysterons calibrate "
        "fits to them.",
    ),
    Plate(
        "1C",
        pair_figures.hysteresis,
        (7, 3.4),
        "The two rotors of Fig. 2, uncoupled. Each stays on its post until its spring crosses the "
        "pivot. The points are the engine's angles during a flip.",
    ),
    Plate(
        "2A",
        pair_figures.thresholds,
        (7, 6.4),
        "The eight thresholds of a cooperative pair. At a solid curve a rotor flips up, and at a "
        "dashed one it flips down. Dotted lines mark where the graph changes, or the order of "
        "flips in an avalanche (one flip that sets off another).",
    ),
    Plate(
        "2B",
        pair_figures.pair_graphs,
        (8, 3.6),
        "The engine's transition graph in each range. The last two differ only in which rotor "
        "starts the avalanche. The number on an arrow is the γ, in cm, at which it is taken.",
    ),
    Plate(
        "2C",
        pair_figures.interactions,
        (7, 5),
        "How far each rotor moves the other's thresholds, both up and down. Solid: Eq. 2. "
        "Dotted: Eq. 6.",
    ),
    Plate(
        "3A",
        pair_figures.latch_cycle,
        (9, 6.6),
        "The latch at each turn of the rod, as the engine leaves it.",
    ),
    Plate(
        "3B",
        pair_figures.latch_thresholds,
        (7.5, 4.8),
        "The latch's thresholds. The rod turns at the dotted lines.",
    ),
    Plate(
        "4B",
        chain_figures.domain_wall,
        (7.5, 4),
        "The engine's run of the counter. The paper gives no bench, posts, arm or amplitude, so "
        "those are ours.",
    ),
    Plate(
        "5B",
        chain_figures.mod2_graph,
        (7.5, 7.5),
        "The engine's graph of the scene mod2_measured. Its cycle does not use the faded arrows. "
        "The number on an arrow is the γ, in cm, at which it is taken. "
        "The springs are the paper's, and the geometry is fitted to the measured run.",
    ),
    Plate(
        "5D",
        chain_figures.mod2_states,
        (7.5, 5.6),
        "Its states in time, which repeat every second cycle. Four cycles are shown. Two events "
        "in each period, and so four in all, are avalanches of two flips. The geometry was fitted "
        "to these events, so the small residuals prove nothing.",
    ),
    Plate(
        "4-5",
        chain_figures.amplitudes,
        (9, 3.4),
        "The period and the transient at every amplitude, from the model. The period is the "
        "number of cycles after which the states repeat, and the transient is the number before "
        "they begin to. The counter counts where its transient is 3. The paper has no such "
        "figure.",
    ),
    Plate(
        "S1",
        pair_figures.nine_graphs,
        (11, 9.5),
        "The engine's nine graphs of a pair, and their thresholds: rotor 1 in blue and rotor 2 "
        "in orange, solid up and dotted down. The paper's table of parameters is in its "
        "figure, so the offsets, most posts and the order of i to vi are ours. As in the paper, "
        "i and ii need no interaction.",
    ),
    Plate(
        "S2",
        pair_figures.mirrored_torques,
        (9, 4.6),
        "The coupling springs' torque on rotor 1 of the latch, from the model. Flipping both "
        "rotors mirrors those springs, so the two torques in each row are opposite.",
    ),
    Plate(
        "S3",
        pair_figures.small_angles,
        (9.5, 4.8),
        "The small-angle mapping (dotted) beside Eq. 2 (solid up, dashed down), on the rig of "
        "Fig. 2.",
    ),
)

LIVE = {
    "1C": "uncoupled",
    "2A": "pair",
    "2B": "pair",
    "2C": "pair",
    "3A": "latch",
    "3B": "latch",
    "4B": "counter",
    "5B": "mod2_measured",
    "5D": "mod2_measured",
    "4-5": "counter",
    "S1": "graphs:9",
    "S2": "latch",
    "S3": "pair",
}
"""The scene that the reader can drive beside each figure."""

MISSES = {"2A": "2A", "2C": "2C", "3B": "3B", "5B": "5D", "5D": "5D"}
"""For each figure that rests on measurements, the comparison that gives its miss."""
LEFT_OUT = (
    ("1A, 4A and S1D", "sketches"),
    ("1D and 5C", "photographs"),
    ("5A and S1C", "parameters that the paper's text does not give"),
)
"""The paper's figures that we do not redraw, and what they are."""


def write_page(
    folder: Path, videos: bool = False, progress: Progress = unreported, jobs: int | None = None
) -> list[Claim]:
    """Write `index.html` and its files into `folder`, and touch nothing else there.

    The work is shared among `jobs` processes, or one for each core.
    """
    live_scenes = list(dict.fromkeys(LIVE.values()))
    figure_files = [folder / _figure_name(plate) for plate in PLATES]
    live_files = [folder / _live_name(name) for name in live_scenes]
    require_folder(folder)
    for file in (folder / "index.html", *figure_files, *live_files):
        require_writable(file)

    movies = MOVIES if videos else ()
    shared_steps = len(PLATES) + len(live_scenes) + job_count() + GRAPHS**2
    total = shared_steps + len(movies) + 1  # The last step is the page itself.
    progress(0, total)
    pages = {}
    # Workers only send a file's bytes back, since one that is stopped would leave its draft behind.
    with workers(jobs, at_once=True) as pool:
        parallel_map = counting(pool, progress, total)
        for file, content in zip(figure_files, parallel_map(_svg_of, PLATES), strict=True):
            _write_bytes(file, content)
        for name, html in zip(live_scenes, parallel_map(_live_page, live_scenes), strict=True):
            if isinstance(html, Failure):
                warnings.warn(f"the live page of {name}: {html.reason}", stacklevel=2)
            else:
                pages[name] = _live_name(name)
                _write_bytes(folder / pages[name], html)
        tested_claims = claims(parallel_map)
        blank = pair_with(graphs.STIFF, graphs.SOFT)
        lessons = _or_nothing(
            "the table of learning", lambda: table_of(blank, GRAPHS, parallel_map)
        )
    # A recording keeps the cores busy by itself.
    for number in range(1, len(movies) + 1):
        write_movie(number, folder)
        progress(shared_steps + number, total)
    write_html(
        folder / "index.html",
        __package__,
        "page.html",
        claims=tested_claims,
        agreements=_or_nothing("the comparison with the real rig", agreements),
        plates=PLATES,
        live={number: pages.get(name) for number, name in LIVE.items()},
        movies=movies,
        bases=BASES,
        left_out=LEFT_OUT,
        numerals=graphs.NUMERALS,
        order=[number - 1 for number in graphs.ORDER],
        misses=MISSES,
        lessons=lessons,
    )
    progress(total, total)
    return tested_claims


def write_figure(number: str, output: Path) -> Path:
    """Write one figure, into a folder or as a picture file, and return its path."""
    plates = {plate.number: plate for plate in PLATES}
    plate = plates.get(number.upper())
    if plate is None:
        raise InputError(f"there is no figure {number}; choose from {', '.join(plates)}")
    path = _output_path(output, _figure_name(plate), PICTURES)
    _draw(plate, path)
    return path


def write_movie(number: int, output: Path, progress: Progress = unreported) -> Path:
    """Write one movie, into a folder or as a video file, and return its path."""
    if not 1 <= number <= len(MOVIES):
        raise InputError(f"the movies are numbered from 1 to {len(MOVIES)}, not {number}")
    path = _output_path(output, f"movie-{number}.mp4", (".mp4", ".webm", ".gif"))
    _, make = MOVIES[number - 1]
    shown = make()
    panels = None if isinstance(shown, sim.Rig) else ("title", "time", "thresholds", "graph")
    sim.record(shown, path, panels=panels, progress=progress)
    return path


def _figure_name(plate: Plate) -> str:
    return f"figure-{plate.number}.svg"


def _live_name(scene: str) -> str:
    return f"rig-{scene.replace(':', '-')}.html"


def _draw(plate: Plate, path: Path) -> None:
    """Write a figure to a file, or in its place the reason why it could not be drawn."""
    with figure(path, *plate.inches) as canvas:
        try:
            plate.draw(canvas)
        except Exception as error:  # as with a claim, the rest of the page is still wanted
            canvas.clear()
            canvas.text(0.5, 0.5, not_computed(error), ha="center", wrap=True)


def _svg_of(plate: Plate) -> bytes:
    with TemporaryDirectory() as folder:
        path = Path(folder) / _figure_name(plate)
        _draw(plate, path)
        return path.read_bytes()


def _live_page(scene: str) -> bytes | Failure:
    """Make a scene's live page."""
    with TemporaryDirectory() as folder:
        path = Path(folder) / _live_name(scene)
        # Several figures share a rig. `index.html` tells from this address which one was left.
        home = (f"index.html#from-{path.stem}", "The paper's figures")
        try:
            write_live_page(scenes.build(scene), path, home=home)
        except Exception as error:  # as with a figure, the rest of the page is still wanted
            return Failure(not_computed(error))
        return path.read_bytes()


def _write_bytes(path: Path, content: bytes) -> None:
    with replacing(path) as draft:
        draft.write_bytes(content)


def _output_path(output: Path, name: str, suffixes: tuple[str, ...]) -> Path:
    """Return `output` if it names a file of the right kind, or else `name` in that folder."""
    if output.suffix.lower() in suffixes and not output.is_dir():
        return output
    require_folder(output)
    return output / name


def _or_nothing(name: str, rows: Callable[[], list[T]]) -> list[T]:
    """Compute the rows of a table, or warn and return none if that fails."""
    try:
        return rows()
    except Exception as error:  # as with a figure, the rest of the page is still wanted
        warnings.warn(f"{name}: {not_computed(error)}", stacklevel=2)
        return []
