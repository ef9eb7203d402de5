"""Mechanical hysterons, after J. D. Paulsen, doi:10.1038/s41467-026-70913-2.

The names in `__init__.pyi` are the public interface, and the subpackages are internal. Each name is
imported on first use, so the model never loads pymunk and a headless run never loads pygame.
"""

import lazy_loader

from sim.tools.display import draw_with as _draw_with

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def _notebook_function(name: str) -> object:
    from sim.view import notebook

    return getattr(notebook, name)


_draw_with(_notebook_function)
