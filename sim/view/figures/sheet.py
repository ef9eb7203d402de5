"""The build sheet: one self-contained HTML file, laid out for print."""

from collections import Counter

from sim.checking.check import check
from sim.files.reading import FilePath
from sim.files.subjects import Source, rig_of
from sim.files.writing import PAGES, require_writable
from sim.lab.parts_list import checks, parts
from sim.rig.errors import InputError
from sim.view.figures.pages import write_html
from sim.view.figures.plan import plans

MAX_ROTORS = 60
MAX_EVENTS = 40


def write_sheet(rig: Source, path: FilePath) -> None:
    """Write a build sheet to print: a drawing, the parts, and the thresholds to measure.

    Parameters
    ----------
    rig
        A rig, a scene's name, or a rig file's path.
    path
        An .html file, which needs no other.

    Raises
    ------
    InputError
        For an abstract model, over 60 rotors, or a file that cannot be written.

    Examples
    --------
    >>> sim.write_sheet("latch", "latch.html")
    """
    rig = rig_of(rig)
    require_writable(path, PAGES)
    if len(rig.rotors) > MAX_ROTORS:
        raise InputError(
            f"a build sheet holds {MAX_ROTORS} rotors at most, not {len(rig.rotors):,}"
        )
    springs, report = list(parts(rig)), check(rig)
    measured = list(checks(rig))
    write_html(
        path,
        "sim.view.figures",
        "sheet.html",
        rig=rig,
        report=report,
        plans=plans(rig),
        springs=springs,
        stock=sorted(Counter((part.stiffness, part.rest_length) for part in springs).items()),
        wire=sum(part.wire for part in springs),
        checks=list(zip(measured[::2], measured[1::2], strict=True)),
        events=report.engine.events[:MAX_EVENTS] if report.engine else (),
    )
