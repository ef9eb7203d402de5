"""No text lies on other text, or leaves its panel or the window."""

from itertools import combinations

import pygame
import pytest

import scenes
from sim.view.frame.pen import Pen
from tests.reference import survey
from tests.view.afresh import draw_directly


@pytest.fixture
def texts(monkeypatch):
    """Each text of a frame, with the part of the window that its ink takes."""
    found, put = [], Pen._put_text

    def note(self, text, image, place, *style):
        ink = image.get_bounding_rect().move(place.topleft).clip(self.surface.get_clip())
        found.append((text, ink.move(self.surface.get_abs_offset()), self.surface, ink))
        put(self, text, image, place, *style)

    monkeypatch.setattr(Pen, "_put_text", note)
    draw_directly(monkeypatch)
    return found


def faults(user, texts):
    texts.clear()
    user.window.frame(0)
    panels = [area for name, area in user.bench.picture.places.items() if name != "numbers"]
    assert len(texts) > 30
    for (one, here, *_), (other, there, *_) in combinations(texts, 2):
        if here.colliderect(there):
            yield f"{one} lies on {other}"
    for text, _, surface, ink in texts:
        # Panels are placed on the stage, which is a part of the window.
        around = [panel for panel in panels if surface.get_parent() and panel.colliderect(ink)]
        for area in (*around, surface.get_rect()):
            if ink and not pygame.Rect(area).inflate(-6, -6).contains(ink):
                yield f"{text} reaches the edge"


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    survey(["single", "latch", "pulses", "shift_register"], [*scenes.NAMES, "counter:40"]),
)
def test_every_scene_fits(name, sit, texts):
    user, found = sit(name), set()
    user.await_work()
    for size, share, building in (
        ((1280, 760), 0.3, False),
        ((1024, 600), 0.7, False),
        ((1024, 600), 1, True),
    ):
        user.window.native.size, user.bench.building = size, building
        user.session.seek(share * user.session.playback.duration)
        found |= {(size, building, fault) for fault in faults(user, texts)}
    assert not found
