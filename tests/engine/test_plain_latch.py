"""The latch in plain pymunk, against the model."""

import ast
import runpy
import sys
from pathlib import Path

import pytest

import sim
from sim.engine import plain_latch


def test_the_script_prints_the_flips_of_the_model(capsys):
    runpy.run_path(plain_latch.__file__, run_name="__main__")
    rows = [line.split() for line in capsys.readouterr().out.splitlines()]
    events = sim.predict("latch").events
    assert [row[-1] for row in rows] == [event.after for event in events]
    # The rod goes on at 0.05 cm/s while a rotor falls, which takes less than a second.
    drives = [float(row[0]) for row in rows]
    assert drives == pytest.approx([event.drive for event in events], abs=0.05)


def test_the_script_needs_only_pymunk():
    imported = set()
    for node in ast.walk(ast.parse(Path(plain_latch.__file__).read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            imported.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            imported.add(node.module)
    assert imported - sys.stdlib_module_names == {"pymunk"}
