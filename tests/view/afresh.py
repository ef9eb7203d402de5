"""Drawing with no image kept from an earlier frame, to compare with the drawing that keeps them."""

from sim.view.frame.pen import Kept, Pen


def keep_nothing(monkeypatch):
    """Have every panel and every layer drawn again for each frame."""
    overlaying = Pen.overlaying
    monkeypatch.setattr(Pen, "reusing", lambda self, kept, area, shows, draw: draw())
    monkeypatch.setattr(Pen, "overlaying", lambda self, kept, *how: overlaying(self, Kept(), *how))


def draw_directly(monkeypatch):
    """Have everything drawn straight on the picture, with no layers."""
    keep_nothing(monkeypatch)
    monkeypatch.setattr(Pen, "overlaying", lambda self, kept, shows, draw: draw())
