"""The build sheet, and the other files that a builder needs.

The sheet is one self-contained HTML file, laid out for print. `sim.hardware` works out the parts
and the holes, the modules beside this one draw them, and the template `sheet.html` has the text.
"""

from dataclasses import replace
from functools import partial
from typing import Any

from sim.checking.check import check
from sim.engine.simulate import simulate
from sim.errors import InputError, validated
from sim.files.reading import FilePath
from sim.files.spreadsheet import write_csv
from sim.files.threshold_table import has_readings, write_template
from sim.files.writing import PAGES, all_or_none, require_apart, require_writable
from sim.hardware import parts_list
from sim.hardware.assembly import Assembly, Part, assembly
from sim.hardware.curve_path import curve_path
from sim.hardware.drilling import Drilling, drilling_of
from sim.hardware.measurement_plan import OVERRUN
from sim.hardware.pivots import pivot_of
from sim.hardware.rod import MAX_ROD_BEND, MAX_ROD_SAG, with_rod
from sim.hardware.shopping_list import HEADINGS, SHORTEST_WIRE, SMALLEST_RING, cut_length, items_of
from sim.hardware.steel import MAX_STRESS
from sim.hardware.strength import MAX_BEND
from sim.hardware.weights import CLEARANCE, bracket_holes
from sim.rig.machine import transitions, turning_points, turns_of
from sim.rig.parts import Rig, heading_of, states_by_name
from sim.rig.subject import slowed
from sim.studies.friction import friction_words, max_friction
from sim.studies.leeway import rod_words
from sim.view.figures.cutting import require_ezdxf, write_dxf
from sim.view.figures.load_view import load_views
from sim.view.figures.pages import write_html
from sim.view.figures.plan import plans
from sim.view.figures.side_view import side_views
from sim.view.figures.template import write_drilling_template
from sim.view.readout import travel_of

MAX_EVENTS = 40
"""The most events of the run that the sheet lists."""

HOLES_PER_BLOCK = 4
"""The holes of each of the rod's two bearing blocks."""

PAGE_WIDTH = 17.5
"""The longest bar that is printed at 1:1, in cm."""


class _OfTheRig(float):
    """A default that gives way to the rig's own `hardware`. It equals that of a rig with none."""


BAR_WIDTH = _OfTheRig(1.0)
"""The default of `bar_width`, in cm."""

POST_DIAMETER = _OfTheRig(0.5)
"""The default of `post_diameter`, in cm."""


def write_sheet(
    rig: Rig,
    path: FilePath | None = None,
    *,
    template: FilePath | None = None,
    drill: FilePath | None = None,
    bar_width: float = BAR_WIDTH,
    post_diameter: float = POST_DIAMETER,
    parts: FilePath | None = None,
    dxf: FilePath | None = None,
) -> Assembly:
    """Write what a builder needs: a sheet, a list of parts, a table to fill in, and templates.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.
    path
        The sheet, as .html: drawings, the parts, any clashes, the order of assembly, and the
        thresholds to measure.
    template
        A CSV of the thresholds to measure, at most 8 for each rotor, for `fit` to read once filled.
    drill
        The base plate and the bars with their holes at 1:1, as .svg or .pdf.
    bar_width, post_diameter
        In cm. If given, they take the place of those in the rig's `hardware`.
    parts
        A CSV of everything to buy or to make.
    dxf
        The base plate and the bars for a laser cutter, as .dxf. This needs the `dxf` extra.

    Returns
    -------
    Assembly
        The springs with their levels, and any clashes.

    Raises
    ------
    InputError
        For an abstract model, over 60 rotors, or a file that cannot be written.

    Examples
    --------
    >>> sim.write_sheet("latch", "latch.html", template="measured.csv", drill="latch.pdf").clashes
    ()
    """
    sizes = {"bar_width": bar_width, "post_diameter": post_diameter}
    given_sizes = {key: size for key, size in sizes.items() if not isinstance(size, _OfTheRig)}
    rig = with_hardware(rig, given_sizes)

    # Whatever can be refused is refused before any work is done.
    files = [path, template, drill, parts, dxf]
    if all(file is None for file in files):
        raise InputError("name a file to write: `path=`, `template=`, `drill=`, `parts=` or `dxf=`")
    for file, suffixes in ((path, PAGES), (drill, (".svg", ".pdf")), (dxf, (".dxf",))):
        if file is not None:
            require_writable(file, suffixes)
    require_apart(files)
    if dxf is not None:
        require_ezdxf()
    if template is not None and has_readings(template):  # An hour at the bench would be lost.
        raise InputError(f"{template}: holds readings already; choose another name")
    assembled = assembly(rig)
    rig = with_rod(rig, assembled.rod_diameter)  # Every drawing is to have the chosen rod.
    drilling = drilling_of(rig, assembled)
    with all_or_none():
        if template is not None:
            rows = (
                (measurement.state, measurement.rotor) for measurement in assembled.measurements
            )
            write_template(template, rows)
        if drill is not None:
            write_drilling_template(rig, drilling, drill)
        if parts is not None:
            write_csv(parts, HEADINGS, items_of(rig, assembled))
        if dxf is not None:
            write_dxf(rig, drilling, dxf)
        if path is not None:
            _write_page(rig, path, assembled, drilling)
    return assembled


def with_hardware(rig: Rig, sizes: dict[str, Any]) -> Rig:
    """Return the rig with these keys of its `hardware` replaced."""
    return validated(lambda: replace(rig, hardware=replace(rig.hardware, **sizes)))


def _write_page(rig: Rig, path: FilePath, assembled: Assembly, drilling: Drilling) -> None:
    """Work out all that the sheet shows, and fill in its template."""
    # Each rotor has three holes: a pivot and two posts.
    rotor_holes = drilling.holes[: 3 * len(rig.rotors)]
    block_holes = [hole for hole in drilling.holes if hole.name == "block"]
    longest = max(bar.tip - bar.tail for bar in drilling.bars) + 0.8  # with room for the figures
    levels: dict[int, list[int]] = {}
    for number, part in enumerate(assembled.springs, 1):
        if part.level:
            levels.setdefault(part.level, []).append(number)
    write_html(
        path,
        "sim.view.figures",
        "sheet.html",
        rig=rig,
        report=check(rig),
        assembly=assembled,
        plans=plans(rig, assembled),
        side_views=side_views(rig, assembled),
        load_views=load_views(rig, drilling.weights),
        bracket_holes=bracket_holes,
        pulley_gap=CLEARANCE,
        levels=sorted(levels.items()),
        holes=[rotor_holes[first : first + 3] for first in range(0, len(rotor_holes), 3)],
        blocks=[block_holes[:HOLES_PER_BLOCK], block_holes[HOLES_PER_BLOCK:]],
        drilling=drilling,
        heights=parts_list.heights_of(rig),
        cut_length=partial(cut_length, rig),
        limits=(MAX_STRESS, MAX_BEND),
        rod_limits=(MAX_ROD_BEND, MAX_ROD_SAG),
        pivot_of=partial(pivot_of, rig),
        shortest=(SMALLEST_RING, SHORTEST_WIRE),
        heading=heading_of(rig),
        in_use=travel_of(rig),
        up_to_mm=parts_list.up_to_mm,
        overrun=OVERRUN,
        bar_scale=min(PAGE_WIDTH / longest, 1),
        items=list(items_of(rig, assembled)),
        places=[_place_of(part) for part in assembled.springs],
        friction=friction_words(max_friction(rig)),
        stopping=rod_words(rig),
        # The flights of a timed run end far from their thresholds, so the run to measure is slow.
        events=simulate(slowed(rig)).events,
        most_events=MAX_EVENTS,
        curve=curve_path(rig),
        turns_of=turns_of,
        named_states=_named_states(rig),
        strokes=_strokes(rig),
    )


def _named_states(rig: Rig) -> dict[str, str]:
    """Return the rotors' state for each name in the machine's table. It may have a `*` in it."""
    if rig.machine is None or not transitions(rig.machine):
        return {}
    states = states_by_name(rig)
    return {name: states[name] for name in rig.machine.names}


def _strokes(rig: Rig) -> dict[str, list[float]]:
    """Return where each stroke of each input ends, in cm. The last is at the rod's rest."""
    if rig.machine is None:
        return {}
    return {name: turning_points(rig.machine, name) for name in rig.machine.inputs}


def _place_of(part: Part) -> str:
    """Say where a spring's two ends go. A driving spring has one on a bar, and one on its foot."""
    ends = [f"bar {number} at {arm:+g}" for number, arm in zip(part.rotors, part.arms, strict=True)]
    if len(ends) == 1:
        ends.append(f"foot {part.rotors[0]}")
    return " to ".join(ends)
