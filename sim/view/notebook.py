"""How descriptions and results show themselves in a notebook."""

import base64
import io
from collections.abc import Callable
from html import escape
from pathlib import Path

from matplotlib.figure import Figure

from sim.checking.comparison.report import Report
from sim.checking.comparison.table import event_table
from sim.checking.requirements import verdict_words
from sim.errors import InputError
from sim.files.writing import PAGES
from sim.results.graph import Graph
from sim.rig.parts import Rig
from sim.view.figures.diagram import fill_with_graph, inches_of, layout_of
from sim.view.figures.plots import blank_figure

MAX_INLINE = 50e6
"""In bytes. A larger recording would make the notebook hard to open."""

_IMAGES = {".gif": "image/gif", ".png": "image/png", ".svg": "image/svg+xml"}


def rig_png(rig: Rig) -> bytes:
    from sim.view.frame.vector import plot_rig

    return _png(lambda figure: plot_rig(rig, figure.subplots()), 8, 3.6)


def graph_png(graph: Graph) -> bytes | None:
    try:
        layout = layout_of(graph)
    except InputError:  # too big for a picture, so the notebook shows its text
        return None
    return _png(lambda figure: fill_with_graph(figure, layout), *inches_of(layout))


def report_html(report: Report) -> str:
    """Return a check's verdict, its table of events and its notes as HTML."""
    headings, rows, left_out = event_table(report)
    lines = ["".join(f"<th>{escape(cell)}</th>" for cell in headings)]
    for row in rows:
        lines.append("".join(f"<td><code>{escape(cell)}</code></td>" for cell in row))
    notes = [f"{left_out:,} events are left out."] if left_out else []
    notes += [f"Cause ({cause.kind}): {cause.message}" for cause in report.causes]
    notes += [f"Warning ({warning.kind}): {warning.message}" for warning in report.warnings[:10]]
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    paragraphs = "".join(f"<p>{escape(note)}</p>" for note in notes)
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>{escape(report.name)}: {escape(verdict_words(report))}</b></p>"
        f"<table>{table}</table>{paragraphs}</div>"
    )


def recording_html(path: Path) -> str:
    """Return HTML that holds a recording, or only its path if it cannot be shown inline."""
    suffix = path.suffix.lower()
    if suffix == ".pdf" or not path.is_file() or path.stat().st_size > MAX_INLINE:
        return f"<code>{escape(str(path))}</code>"
    if suffix in PAGES:  # in a frame of its own, its style and its script cannot touch the notebook
        page = escape(path.read_text(encoding="utf-8"))
        return (
            f'<iframe title="{escape(path.name)}" sandbox="allow-scripts" style="width: 100%; '
            f'height: 760px; border: 0" srcdoc="{page}"></iframe>'
        )
    data = base64.b64encode(path.read_bytes()).decode()
    if suffix in _IMAGES:
        return f'<img src="data:{_IMAGES[suffix]};base64,{data}" alt="{escape(path.name)}">'
    return (
        f'<video controls loop style="max-width: 100%" src="data:video/mp4;base64,{data}"></video>'
    )


def _png(draw: Callable[[Figure], object], width: float, height: float) -> bytes:
    """Return a PNG of what `draw` puts on a figure of this size in inches."""
    image = io.BytesIO()
    with blank_figure(width, height) as figure:
        draw(figure)
        figure.savefig(image, format="png", dpi=100)
    return image.getvalue()
