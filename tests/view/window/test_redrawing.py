"""A panel or a layer that is reused must look as it would if it were drawn again."""

import gc

import pygame
import pytest

from sim import with_parameter
from tests.reference import survey
from tests.view.afresh import keep_nothing
from tests.view.window.user import User


def pixels(user):
    user.window.frame(0)
    return pygame.image.tobytes(user.window.native.get_surface(), "RGB")


@pytest.mark.parametrize("name", survey(["latch"], ["latch", "counter:30"]))
def test_reused_panels_follow_states_edits_zoom_and_size(name, sit, monkeypatch):
    user = sit(name)

    def edit():
        user.session.document.edit(with_parameter(user.session.rig, "rotor.1.stiffness", 0.11))

    changes = [
        lambda: None,
        lambda: user.session.seek(0.4 * user.session.playback.duration),
        lambda: user.bench.zoom(3),
        edit,
        lambda: setattr(user.window.native, "size", (1024, 600)),
    ]
    for change in changes:
        change()
        user.await_work()
        reused = pixels(user)
        with monkeypatch.context() as patch:
            keep_nothing(patch)
            same = pixels(user) == reused
        assert same, change


def test_closing_gives_the_garbage_collector_its_objects_back():
    gc.unfreeze()
    User("latch").window.close()
    assert gc.get_freeze_count() == 0
