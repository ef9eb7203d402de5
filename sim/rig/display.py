"""The hook by which a description or a result shows itself in a notebook."""

from typing import Any


def rendered(function: str, value: object) -> Any:
    from sim.view import notebook

    return getattr(notebook, function)(value)
