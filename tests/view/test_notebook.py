from dataclasses import replace

import numpy as np
import pytest

import sim
from tests.patience import PATIENCE
from tests.reference import ASSETS, rig


@pytest.mark.slow
def test_the_example_notebook_runs_and_shows_each_result(tmp_path):
    import nbformat
    from nbclient import NotebookClient

    book = nbformat.read(ASSETS / "example.ipynb", 4)
    waits = {"startup_timeout": PATIENCE, "iopub_timeout": PATIENCE}
    NotebookClient(book, resources={"metadata": {"path": tmp_path}}, **waits).execute()
    shown = [cell.outputs[-1].data for cell in book.cells if cell.cell_type == "code"]
    drawing, report, graph, loops, _, video, page = shown
    assert all("image/png" in data for data in (drawing, graph, loops))
    assert "<table>" in report["text/html"] and "latch: unexpected" in report["text/html"]
    assert video["text/html"].startswith("<video") and page["text/html"].startswith("<iframe")


def test_a_name_stays_text_in_a_reports_table():
    assert "&lt;script&gt;" in sim.check(replace(rig("latch"), name="<script>"))._repr_html_()


def test_a_trace_gives_arrays():
    trace = sim.simulate("latch", rate=5, trace=True).trace
    times, drives, angles = trace.to_numpy()
    assert angles.shape == (len(times), 2) == (len(drives), 2)
    np.testing.assert_allclose(angles[40], trace.angles(40))
