"""The build sheet: one self-contained HTML file, laid out for print."""

from collections import Counter

from sim.checking.check import check
from sim.files.reading import FilePath
from sim.files.threshold_table import has_readings, write_template
from sim.files.writing import PAGES, require_apart, require_writable
from sim.lab.measurement_plan import Reading, readings
from sim.lab.parts_list import Hardware, holes, mounts, parts, rod_force
from sim.rig.errors import InputError
from sim.rig.parts import Rig
from sim.studies.friction import friction_words, max_friction
from sim.view.figures.pages import write_html
from sim.view.figures.plan import plans
from sim.view.figures.template import write_drilling_template

MAX_ROTORS = 60
MAX_EVENTS = 40


def write_sheet(
    rig: Rig,
    path: FilePath | None = None,
    *,
    template: FilePath | None = None,
    drill: FilePath | None = None,
    bar_width: float = 1.0,
    post_diameter: float = 0.5,
) -> None:
    """Write what a builder needs: a sheet, a table to fill in, and a drilling template.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.
    path
        The sheet, as .html: a drawing, coordinates, the parts with their loads, and the readings.
    template
        A CSV of the thresholds to measure, at most 8 for each rotor, for `fit` to read once filled.
    drill
        The pivots and posts at 1:1, as .svg or .pdf.
    bar_width, post_diameter
        In cm. They decide where a post must stand to stop its bar at the rig's angle.

    Raises
    ------
    InputError
        For an abstract model, over 60 rotors, or a file that cannot be written.

    Examples
    --------
    >>> sim.write_sheet("latch", "latch.html", template="measured.csv", drill="latch.pdf")
    """
    hardware = Hardware(bar_width, post_diameter)
    if path is None and template is None and drill is None:
        raise InputError("name a file to write: -o, --template or --drill")
    for file, suffixes in ((path, PAGES), (drill, (".svg", ".pdf"))):
        if file is not None:
            require_writable(file, suffixes)
    require_apart([path, template, drill])
    if len(rig.rotors) > MAX_ROTORS:
        raise InputError(
            f"a build sheet holds {MAX_ROTORS} rotors at most, not {len(rig.rotors):,}"
        )
    measured = list(readings(rig))
    if template is not None:
        if has_readings(template):  # an hour at the bench, and a command that is run again
            raise InputError(f"{template}: holds readings already; choose another name")
        write_template(template, ((reading.state, reading.rotor) for reading in measured))
    if drill is not None:
        write_drilling_template(rig, drill, hardware)
    if path is not None:
        _write_page(rig, path, hardware, measured)


def _write_page(rig: Rig, path: FilePath, hardware: Hardware, measured: list[Reading]) -> None:
    report = check(rig, trace=True)
    assert report.engine
    springs, found = list(parts(rig, report.loads)), list(holes(rig, hardware))
    write_html(
        path,
        "sim.view.figures",
        "sheet.html",
        rig=rig,
        report=report,
        plans=plans(rig),
        hardware=hardware,
        holes=[found[n : n + 3] for n in range(0, len(found), 3)],
        mounts=[mounts(rig, n + 1) for n in range(len(rig.rotors))],
        springs=springs,
        stock=sorted(Counter((part.stiffness, part.rest_length) for part in springs).items()),
        wire=sum(part.wire for part in springs),
        force=rod_force(rig, report.engine.require_trace()),
        friction=friction_words(max_friction(rig)),
        checks=list(zip(measured[::2], measured[1::2], strict=True)),
        reach=[reading.drive for reading in measured],
        events=report.engine.events[:MAX_EVENTS],
    )
