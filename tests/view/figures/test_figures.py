import re
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure

import sim
from sim.view.fonts import fallback_for
from sim.view.graph_layout import arrowhead, lay_out


@pytest.mark.slow
@pytest.mark.parametrize("name", ["latch", "mod2", "mod3", "converter3", "counter", "rebound"])
def test_every_edge_has_its_threshold_and_no_arrow_crosses_any_text(name):
    layout = lay_out(sim.graph(name))
    boxes = [*layout.states.values(), *(arrow.label for arrow in layout.arrows)]
    assert None not in boxes
    ends = np.concatenate([np.stack([a.points[:-1], a.points[1:]]) for a in layout.arrows], axis=1)
    points = np.linspace(*ends, 5).reshape(-1, 2)
    for n, box in enumerate(boxes):
        assert not (np.abs(points - box[:2]) < box[2:]).all(axis=1).any()
        assert all((np.abs(np.subtract(box, o)[:2]) >= np.add(box, o)[2:]).any() for o in boxes[:n])


@pytest.mark.parametrize("name", ["mod2", "mod3", "converter3", "counter"])
def test_no_arrowhead_lies_on_another_arrow(name):
    curves = [arrow.points for arrow in lay_out(sim.graph(name)).arrows]
    for n, curve in enumerate(curves):
        others = np.vstack(curves[:n] + curves[n + 1 :])
        assert np.hypot(*(others - arrowhead(curve)[1].mean(axis=0)).T).min() > 0.29


def test_plots_draw_on_the_axes_that_they_are_given():
    run = sim.simulate("mod2", trace=True)
    axes = Figure().subplots(2)
    assert len(sim.plot_run(run, axes[0]).child_axes) == 1 + 2 * 4
    drives, angles = sim.plot_loop(run, 4, ax=axes[1]).lines[0].get_data()
    assert (drives.min(), angles.max()) == (-15, pytest.approx(30.4))


def test_a_still_is_vectors_with_the_chosen_panels(hysterons, tmp_path):
    def texts(*options):
        file = tmp_path / "a.svg"
        assert hysterons("record", "latch", "-o", file, *options).status == 0
        assert "<image" not in file.read_text(encoding="utf-8")
        return {node.text for node in ElementTree.parse(file).iter()}

    assert {"released", "Loop of rotor 2"} <= texts("--panels", "title,loop", "--rotor", 2)
    assert {"latch", "Where each rotor holds"}.isdisjoint(texts("--panels", "none"))
    assert (
        "did you mean 'loop'"
        in hysterons("record", "latch", "-o", tmp_path / "a.pdf", "--panels", "lop").err
    )


@pytest.mark.slow
def test_a_command_in_the_papers_page_makes_its_figure(hysterons, tmp_path, monkeypatch):
    from scenes.paper import page

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "PLATES", page.PLATES[4:6])
    monkeypatch.setattr(page, "claims", lambda _: [])
    monkeypatch.setattr(page, "table_of", lambda *_: [])
    monkeypatch.setattr(page, "LIVE", {})
    page.write_page(tmp_path / "report")
    html = (tmp_path / "report/index.html").read_text(encoding="utf-8")
    pairs = re.findall(r'<img src="(.*?)".*?<code>hysterons (.*?)</code>', html, re.DOTALL)
    assert len(pairs) == 2
    for figure, command in pairs:
        assert hysterons(*command.split()).status == 0
        assert (tmp_path / figure).read_bytes() == (tmp_path / "report" / figure).read_bytes()


@pytest.mark.parametrize("name", ["表示", "计数器", "래치"])
def test_cjk_has_a_font_on_any_machine(name):
    assert "pygame_gui" in fallback_for(name)
    assert fallback_for("γ₁⁺ − ℓ") is None
