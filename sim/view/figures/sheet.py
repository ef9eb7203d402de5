"""The build sheet: one self-contained HTML file, laid out for print."""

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
from sim.hardware.shopping_list import HEADINGS, SHORTEST_WIRE, SMALLEST_RING, cut_length, items_of
from sim.hardware.strength import MAX_BEND, MAX_STRESS
from sim.rig.machine import turns_of
from sim.rig.parts import Rig, heading_of
from sim.rig.subject import slowed
from sim.studies.friction import friction_words, max_friction
from sim.view.figures.cutting import require_ezdxf, write_dxf
from sim.view.figures.pages import write_html
from sim.view.figures.plan import plans
from sim.view.figures.side_view import side_views
from sim.view.figures.template import write_drilling_template
from sim.view.readout import travel_of

MAX_EVENTS = 40

PAGE_WIDTH = 17.5
"""In cm: the longest bar that is printed at 1:1."""


class _OfTheRig(float):
    """A default that gives way to the rig's own `hardware`. It equals that of a rig with none."""


BAR_WIDTH, POST_DIAMETER = _OfTheRig(1.0), _OfTheRig(0.5)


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
    rig = with_hardware(rig, {k: v for k, v in sizes.items() if not isinstance(v, _OfTheRig)})
    files = [path, template, drill, parts, dxf]
    if all(file is None for file in files):
        raise InputError("name a file to write: `path=`, `template=`, `drill=`, `parts=` or `dxf=`")
    for file, suffixes in ((path, PAGES), (drill, (".svg", ".pdf")), (dxf, (".dxf",))):
        if file is not None:
            require_writable(file, suffixes)
    require_apart(files)
    if dxf is not None:
        require_ezdxf()
    if template is not None and has_readings(template):  # an hour at the bench would be lost
        raise InputError(f"{template}: holds readings already; choose another name")
    found = assembly(rig)
    drilling = drilling_of(rig, found)
    with all_or_none():
        if template is not None:
            write_template(template, ((one.state, one.rotor) for one in found.measurements))
        if drill is not None:
            write_drilling_template(rig, drilling, drill)
        if parts is not None:
            write_csv(parts, HEADINGS, items_of(rig, found))
        if dxf is not None:
            write_dxf(rig, drilling, dxf)
        if path is not None:
            _write_page(rig, path, found, drilling)
    return found


def with_hardware(rig: Rig, sizes: dict[str, Any]) -> Rig:
    return validated(lambda: replace(rig, hardware=replace(rig.hardware, **sizes)))


def _write_page(rig: Rig, path: FilePath, found: Assembly, drilling: Drilling) -> None:
    holes, blocks = drilling.holes[:-8], drilling.holes[-8:]
    longest = max(bar.tip - bar.tail for bar in drilling.bars) + 0.8  # with room for the figures
    levels: dict[int, list[int]] = {}
    for number, part in enumerate(found.springs, 1):
        if part.level:
            levels.setdefault(part.level, []).append(number)
    write_html(
        path,
        "sim.view.figures",
        "sheet.html",
        rig=rig,
        report=check(rig),
        assembly=found,
        plans=plans(rig, found),
        side_views=side_views(rig, found),
        levels=sorted(levels.items()),
        holes=[holes[n : n + 3] for n in range(0, len(holes), 3)],
        blocks=[blocks[:4], blocks[4:]],
        drilling=drilling,
        heights=parts_list.heights_of(rig),
        cut_length=partial(cut_length, rig),
        limits=(MAX_STRESS, MAX_BEND),
        shortest=(SMALLEST_RING, SHORTEST_WIRE),
        heading=heading_of(rig),
        in_use=travel_of(rig),
        up_to_mm=parts_list.up_to_mm,
        overrun=OVERRUN,
        bar_scale=min(PAGE_WIDTH / longest, 1),
        items=list(items_of(rig, found)),
        places=[_place_of(part) for part in found.springs],
        friction=friction_words(max_friction(rig)),
        # The flights of a timed run end far from their thresholds, so the run to measure is slow.
        events=simulate(slowed(rig)).events,
        most_events=MAX_EVENTS,
        curve=curve_path(rig),
        turns_of=turns_of,
    )


def _place_of(part: Part) -> str:
    ends = [f"bar {n} at {arm:+g}" for n, arm in zip(part.rotors, part.arms, strict=True)]
    return " to ".join(ends if ends[1:] else [*ends, f"foot {part.rotors[0]}"])
