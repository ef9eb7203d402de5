import pymunk
import pytest


@pytest.fixture
def engine_steps(monkeypatch):
    """A list that gets the number of bodies in the space at each step."""
    sizes, step = [], pymunk.Space.step

    def counted(space, dt):
        sizes.append(len(space.bodies))
        step(space, dt)

    monkeypatch.setattr(pymunk.Space, "step", counted)
    return sizes
