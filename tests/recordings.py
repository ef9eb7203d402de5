"""Figures that the code gave earlier, for results that have no independent reference.

A recording shows that a result has changed, and not that it was ever right. Other tests do that.
After a change that is meant, run `pytest --record` on the test, and read the difference in git.
"""

import dataclasses
import json
import re
from collections.abc import Mapping
from math import isfinite

import numpy as np
import pytest

from tests.reference import DATA

FOLDER = DATA / "recorded"


def plain(value):
    """As JSON has it, with nine digits to a number."""
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.9g}") if isfinite(value) else str(value)
    return value


def differences(now, then, tolerance, place="the result"):
    if isinstance(then, dict) and isinstance(now, dict) and list(now) == list(then):
        for key in then:
            yield from differences(now[key], then[key], tolerance, f"{place}[{key!r}]")
    elif isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        for n, pair in enumerate(zip(now, then, strict=True)):
            yield from differences(*pair, tolerance, f"{place}[{n}]")
    elif now != (pytest.approx(then, tolerance, tolerance) if isinstance(then, float) else then):
        yield f"{place} is {now!r}, and was {then!r}"


def _text(value, indent=""):
    """JSON in which a short list or table stays on one line."""
    line, inner = json.dumps(value, ensure_ascii=False), indent + " "
    if len(line) < 400 or not isinstance(value, dict | list):
        return line
    if isinstance(value, dict):
        items = [f"{inner}{_text(key)}: {_text(item, inner)}" for key, item in value.items()]
    elif any(isinstance(item, dict | list | str) for item in value):
        items = [inner + _text(item, inner) for item in value]
    else:
        return line
    return line[0] + "\n" + ",\n".join(items) + "\n" + indent + line[-1]


def hold(test, rewrite, value, tolerance=1e-6):
    """A number may differ by `tolerance` of itself, or by `tolerance` if it is below 1."""
    name = re.sub(r"\W+", "-", test.removeprefix("test_").replace("_", "-")).strip("-")
    file, now = FOLDER / f"{name}.json", plain(value)
    if rewrite:
        file.write_text(_text(now) + "\n", encoding="utf-8")
    found = list(differences(now, json.loads(file.read_text(encoding="utf-8")), tolerance))
    assert not found, "\n".join(found[:10])
