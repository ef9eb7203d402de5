"""No label of a transition graph overlaps another or is cut off, in the panel or in print."""

import warnings
from dataclasses import replace
from itertools import combinations

import pygame
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

import scenes
import sim
from sim.view.figures import diagram
from sim.view.frame.pen import Pen
from sim.view.frame.snapshot import History, at_start
from sim.view.frame.transitions import draw_transitions, drawings_of
from tests.synthetic import random_rig

QUICK = "latch", "thirds"
SUBJECTS = [
    pytest.param(subject, marks=() if subject in QUICK else pytest.mark.slow)
    for subject in (*scenes.LISTED, *range(12))
]
PANELS = (170, 150, 0.8), (270, 160, 0.8), (340, 180, 1), (590, 290, 1.5), (650, 800, 2.25)
"""Widths and heights in pixels, each with the size of a design pixel."""


def rig_of(subject):
    if isinstance(subject, str):
        return scenes.build(subject)
    rig = random_rig(subject, size=2 + subject % 4, longest_arm=3)
    return replace(rig, labels={rig.drive.start: "WWWWWWWW"}) if subject % 2 else rig


class Boxes(Pen):
    """A pen that keeps each text with its box, which takes in any badge or plate under it."""

    def __init__(self, width, height, unit):
        super().__init__(pygame.Surface((width, height)), unit)
        self.labels = []
        self.under = None

    def box(self, colour, left, top, right, bottom):
        self.under = pygame.Rect(left, top, right - left, bottom - top)

    def disc(self, colour, centre, radius):
        self.under = pygame.Rect(centre[0] - radius, centre[1] - radius, 2 * radius, 2 * radius)

    def _put_text(self, text, image, place, *_):
        ink = image.get_bounding_rect().move(place.topleft)
        self.labels.append((text, ink.union(self.under or ink)))
        self.under = None


def panel_labels(rig, panels=PANELS):
    events = list(sim.predict(rig).events)[:40]
    history = History([0.0, 1.0], [0.0, 0.0], [rig.drive.start])
    for event in events:
        history.note(0.0, event)
    snapshot = replace(at_start(rig), history=history)
    drawings = drawings_of(rig)
    for panel in panels:
        pen = Boxes(*panel)
        draw_transitions(pen, pen.surface.get_rect(), snapshot, drawings)
        yield pen.surface.get_rect(), pen.labels


@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_panels_labels_are_whole_and_apart(subject):
    for panel, labels in panel_labels(rig_of(subject)):
        assert [text for text, box in labels if "…" in text or not panel.contains(box)] == []
        pairs = combinations(labels, 2)
        assert [(a, b) for (a, box), (b, other) in pairs if box.colliderect(other)] == []


@pytest.mark.slow
def test_the_counters_states_stand_apart_and_every_step_has_its_number():
    ((_, labels),) = panel_labels(scenes.build("counter"), [(340, 180, 1)])
    states = [box for text, box in labels if text[0] in "+−"]
    assert len(states) == 7
    assert not any(a.inflate(14, 0).colliderect(b) for a, b in combinations(states, 2))
    assert {text for text, _ in labels} >= {*"123456"}


@pytest.mark.slow
@pytest.mark.parametrize("subject", [*scenes.LISTED, *range(12)])
def test_the_printed_labels_are_whole_and_apart(subject):
    graph = sim.graph(rig_of(subject))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*the graph is crowded")
        layout = diagram.layout_of(graph)
    figure = Figure(diagram.inches_of(layout), dpi=72, layout="constrained")
    diagram.fill_with_graph(figure, layout)
    FigureCanvasAgg(figure).draw()
    texts = [*figure.axes[0].texts, *figure.legends[0].findobj(Text)]
    labels = [(text.get_text(), text.get_window_extent()) for text in texts if text.get_text()]
    assert len(labels) > len(graph.states)
    page = figure.bbox
    assert [text for text, box in labels if page.count_contains(box.corners()) < 4] == []
    pairs = combinations(labels, 2)
    assert [(a, b) for (a, box), (b, other) in pairs if box.overlaps(other)] == []
