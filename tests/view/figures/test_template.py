"""The drilling template can be printed whole."""

from dataclasses import replace

import numpy as np
import pytest

import scenes
import sim


@pytest.mark.slow
@pytest.mark.parametrize("name", ["latch", "thirds"])
def test_no_mark_is_within_a_centimetre_of_the_papers_edge(name, tmp_path):
    import pypdfium2

    sim.write_sheet(replace(scenes.build(name), name="W" * 80), drill=tmp_path / "a.pdf")
    for page in pypdfium2.PdfDocument(tmp_path / "a.pdf"):
        is_ink = page.render(scale=50.8 / 72, grayscale=True).to_numpy().squeeze() < 250
        height, width = is_ink.shape  # 20 pixels to the cm
        rows, columns = np.nonzero(is_ink)
        margins = rows.min(), columns.min(), height - 1 - rows.max(), width - 1 - columns.max()
        assert min(margins) >= 19  # One pixel may be only partly covered.
