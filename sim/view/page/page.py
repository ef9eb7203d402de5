"""The page: its markup, with its style, its script and its data all in the one file.

The data is worked out once for each *setting* of the knobs, or just once if there are none.
`data.py` makes the data of one setting.
"""

import re
import warnings
from collections.abc import Mapping, Sequence
from functools import partial
from importlib.resources import files
from itertools import pairwise, product
from math import ceil, log10

from jinja2.utils import htmlsafe_json_dumps

from sim.errors import ImpossibleRig, InputError, TooLarge
from sim.files.reading import FilePath
from sim.rig.parameters import SIGNED_ARM
from sim.rig.parts import Rig, heading_of
from sim.tools.bisection import boundary
from sim.tools.display import printable
from sim.tools.progress import Progress, unreported
from sim.view import palette
from sim.view.figures.pages import write_html
from sim.view.frame.transitions import within_travel
from sim.view.layout import built_rod
from sim.view.page.atlas import (
    MAX_STATES,
    Atlas,
    Unplayable,
    describe_between_posts,
    require_playable,
)
from sim.view.page.captions import captions_of
from sim.view.page.data import Json, page_data
from sim.view.page.knob_words import values_in_words
from sim.view.page.knobs import Knob, Knobs, knobs_of, thinned, turned
from sim.view.readout import (
    input_marks,
    input_paths,
    travel_of,
)

SCRIPTS = (
    "shapes.js",
    "story.js",
    "player.js",
    "caption.js",
    "bench.js",
    "plots.js",
    "graph.js",
    "panels.js",
    "drag.js",
    "knob.js",
    "stage.js",
    "main.js",
)
"""The modules of the page's script. Each imports only from those before it."""

STEPS = (0.1, 0.05, 0.01, 0.001)
"""The steps in cm that the rod's slider may have."""

MOST_BYTES = 900_000
"""The most data in a page with a knob, which with its script then stays under 1 MB."""

MOST_CAPTION_BYTES = 300_000
"""The most that captions add to a page, for all the settings of its knobs together."""

MOST_CHANGES = 12
"""The most changes of the graph that are marked on a knob. If there are more, none is."""

CHANGE_PRECISION = 0.02
"""The share of a knob's step to which each change is found."""


def write_live_page(
    rig: Rig,
    path: FilePath,
    rate: float | None = None,
    progress: Progress = unreported,
    home: tuple[str, str] | None = None,
    knobs: Knobs = (),
) -> None:
    """Write a rig as one web page, on which the reader can move the rod and turn any knobs.

    `home` has the address and the text of a link back, for a page that is one of several. The
    address may end in a `#place`. A page that is shown in a frame leaves the link out.
    """
    turnable = knobs_of(rig, knobs)
    if turnable:
        try:
            places = _data_of_settings(rig, turnable, rate, progress)
        except TooLarge:
            fewer = [thinned(knob) for knob in turnable]
            if fewer == turnable:
                raise
            turnable = fewer
            places = _data_of_settings(rig, turnable, rate, progress)
    else:
        places = [_data_without_knobs(rig, rate, progress)]
    changes = _changes(rig, turnable[0]) if len(turnable) == 1 else []
    write_html(
        path,
        __package__,
        "page.html",
        rig=rig,
        heading=heading_of(rig),
        home=home,
        inputs=list(input_paths(rig)),
        slider=slider_of(rig),
        is_timed=rate is not None or bool(rig.drive.times),
        knobs=turnable,
        signed_arm=SIGNED_ARM,
        changes=changes,
        changes_in_words=_changes_in_words(rig, turnable[0], changes) if changes else "",
        file=_file_name(rig),
        data={"places": places, "knobs": [_knob_data(knob) for knob in turnable]},
        style=_colours() + _source("page.css"),
        script=_script(),
    )


def _knob_data(knob: Knob) -> Json:
    """Return what the script needs of a knob."""
    words = [place.words for place in knob.places]
    return {"scale": knob.scale, "words": words, "own": knob.own, "opening": knob.opening}


def _data_without_knobs(rig: Rig, rate: float | None, progress: Progress) -> Json:
    """Return the rig's data, and warn of the first transition that the page cannot follow."""
    atlas = Atlas(rig, rate, progress)
    for edge in atlas.edges:
        if "?" in edge.after:
            between = describe_between_posts(edge.after)
            warnings.warn(
                f"{rig.name}: from {edge.before}, at {edge.drive:.2f} cm, "
                f"{between}. The page cannot follow that, so it stops there and "
                "says why. A video shows such a run.",
                stacklevel=3,
            )
            break
    data = page_data(atlas, built_rod(rig), progress)
    return data | {"captions": captions_of(atlas, rate, MOST_CAPTION_BYTES)}


def _data_of_settings(
    rig: Rig, knobs: Sequence[Knob], rate: float | None, progress: Progress
) -> list[Json]:
    """Return the rig's data for each setting of the knobs, with the last knob turning fastest.

    A setting that cannot be shown has only a `refusal`, which says why. The rig as it is must be
    shown, since the page opens on it.
    """
    settings = list(product(*(knob.values for knob in knobs)))
    too_large = TooLarge(
        f"{rig.name}: a page with {len(settings)} settings of its knobs would be over 1 MB. Use "
        "one knob, a smaller rig or a shorter path"
    )
    require_playable(rig)
    if len(settings) * _least_bytes(rig) > MOST_BYTES:
        raise too_large

    own_atlas = Atlas(rig, rate)
    rod = built_rod(rig)
    places = []
    followed: list[tuple[Json, Atlas]] = []
    total_bytes = 0
    for done, values in enumerate(settings, 1):
        changed = None
        try:
            changed = turned(rig, knobs, values)
            atlas = own_atlas if changed is rig else Atlas(changed, rate)
            data = page_data(atlas, rod, unreported)
            followed.append((data, atlas))
        except InputError as error:
            if changed is rig:
                raise
            data = {"refusal": printable(_reason(error, is_a_rig=changed is not None))}
        places.append(data)
        total_bytes += len(htmlsafe_json_dumps(data, separators=(",", ":")))
        if total_bytes > MOST_BYTES:
            raise too_large
        progress(done, len(settings))

    # The captions share the room that is left, so they never make a page too large.
    room = min(MOST_BYTES - total_bytes, MOST_CAPTION_BYTES)
    for data, atlas in followed:
        data["captions"] = captions_of(atlas, rate, room / len(followed))
    return places


def _reason(error: InputError, is_a_rig: bool) -> str:
    """Tell a reader why a setting cannot be shown, with none of the error's advice to an author."""
    if isinstance(error, Unplayable):
        return error.reason
    if not is_a_rig:
        # The cause stands before any advice, and after the table or the key as a file names them.
        cause = error.lines()[0].partition(";")[0]
        cause = re.sub(r"^\[\[(\w+)\]\]", r"\1", cause)
        cause = re.sub(r"^(\w+)( item \d+)?:", r"the \1", cause)
        cause = re.sub(r"^posts \[(\S+), (\S+)\]", r"the posts at \1° and \2°", cause)
        cause = re.sub(r"-(?=\d)", "−", cause)
        return f"No rig can be built like this: {cause.replace('_', ' ')}"
    if isinstance(error, ImpossibleRig):
        return "The simulation could not follow the rotors until they came to rest"
    return "This rig could not be simulated"


def _least_bytes(rig: Rig) -> int:
    """Estimate the size of one setting's data, from the model's states."""
    graph = within_travel(rig, MAX_STATES)
    states = MAX_STATES if graph is None else len(graph.states)
    rotors = len(rig.rotors)
    return 500 * rotors + 150 * len(rig.links) + states * (250 + 15 * rotors)


def _changes(rig: Rig, knob: Knob) -> list[float]:
    """Find the values at which the graph changes, as far as the places of the knob show them."""

    def graph_at(value: float) -> object:
        try:
            atlas = Atlas(turned(rig, [knob], [value]), None)
        except InputError:
            return None
        return {(edge.before, edge.direction, edge.after, edge.flips) for edge in atlas.edges}

    def has_graph(graph: object, value: float) -> bool:
        return graph_at(value) == graph

    changes: list[float] = []
    precision = CHANGE_PRECISION * knob.step
    graphs = [graph_at(value) for value in knob.scale]
    for (low, low_graph), (high, high_graph) in pairwise(zip(knob.scale, graphs, strict=True)):
        # One step may hold several changes, so the search goes on from just past each.
        while low_graph != high_graph:
            before, after = boundary(partial(has_graph, low_graph), low, high, precision)
            changes.append((before + after) / 2)
            if len(changes) > MOST_CHANGES:
                return []
            low = after
            low_graph = graph_at(low)
    return changes


def _changes_in_words(rig: Rig, knob: Knob, changes: Sequence[float]) -> str:
    """List the values at which the graph changes, with one more decimal than the knob's step."""
    decimals = max(ceil(-log10(knob.step) - 1e-9) + 1, 0)
    return values_in_words(rig, knob.parameters, [round(value, decimals) for value in changes])


def _colours() -> str:
    """Return the palette as CSS variables, for a reader with a light theme and one with a dark."""
    names = ("PAPER", "PANEL", "INK", "MUTED", "STEEL", "GRID", "GOOD", "ALERT", "LIT")
    colours = {name.lower(): getattr(palette, name) for name in names}
    colours |= {"helps": palette.TIE[1], "hinders": palette.TIE[-1]}

    def rule_for(theme: Mapping[str, str]) -> str:
        variables = [f"--{name}:{theme.get(colour, colour)};" for name, colour in colours.items()]
        return ":root{" + "".join(variables) + "}"

    light, dark = palette.THEMES.values()
    return rule_for(light) + "@media(prefers-color-scheme:dark){" + rule_for(dark) + "}"


def _script() -> str:
    """Join the script's modules into one. They then no longer import from each other."""
    joined = "\n".join(_source(name) for name in SCRIPTS)
    return re.sub(r"(?m)^import [^;]*;\n", "", joined)


def _source(name: str) -> str:
    """Read a file that is stored beside this module."""
    return files(__package__).joinpath(name).read_text(encoding="utf-8")


def _file_name(rig: Rig) -> str:
    """Return a safe name for the rig's file, as the reader downloads it."""
    stem = re.sub(r"[^A-Za-z0-9_]+", "-", rig.name).strip("-")[:60]
    return f"{stem}.toml" if stem else "rig.toml"


def slider_of(rig: Rig) -> dict[str, str]:
    """Return the attributes of the rod's range input.

    A browser only takes values a whole step from `min`. So the step is the longest that lands on
    the stops, on the first point and on the mark of each input.
    """
    low, high = travel_of(rig)
    first = rig.drive.path[0]
    points = [low, high, first, *input_marks(rig)]

    def lands_on_all(step: float) -> bool:
        return all(abs(point / step - round(point / step)) < 1e-6 for point in points)

    step = max((step for step in STEPS if lands_on_all(step)), default=STEPS[-1])
    values = {"min": low, "max": high, "value": first, "step": step}
    return {name: f"{round(value, 3):z.10g}" for name, value in values.items()}
