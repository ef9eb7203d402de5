"""`help()` is enough: each public name explains its parameters, and its example runs."""

import doctest
import inspect
import re

import pygame
import pytest

import scenes
import sim

PUBLIC = {name: getattr(sim, name) for name in sim.__all__ if callable(getattr(sim, name))}
PUBLIC["build"] = scenes.build
NEED_NUMBA = {"Ensemble", "EnsembleOrbits", "Find", "Search", "plot_search", "search"}
CASES = [pytest.param(name, marks=[pytest.mark.slow] * (name in NEED_NUMBA)) for name in PUBLIC]


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_public_name_documents_itself_and_its_example_runs(name, tmp_path, monkeypatch):
    text = inspect.getdoc(PUBLIC[name])
    if name != "InputError":
        listed = re.findall(r"\w+", " ".join(re.findall(r"(?m)^([\w, ]+)\n    \S", text)))
        assert inspect.signature(PUBLIC[name]).parameters.keys() - {*listed} == set()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(pygame.event, "get", lambda: [pygame.Event(pygame.QUIT)])
    example = doctest.DocTestParser().get_doctest(text, {"sim": sim, "scenes": scenes}, name, "", 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
