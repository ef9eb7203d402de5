"""How long work reports on itself."""

from collections.abc import Callable

Progress = Callable[[int, int], None]
"""Called with the work done and the work in all."""


def unreported(done: int, total: int) -> None:
    """The `Progress` of work that nobody watches."""
