"""One picture of the bench, with its panels."""

from sim.errors import InputError

_REINSTALL = (
    "this needs pygame-ce, and {}. The two cannot share an environment: run "
    "`pip uninstall -y pygame pygame-ce`, and then `pip install pygame-ce`"
)

try:
    import pygame
except (ImportError, AttributeError) as error:
    raise InputError(
        _REINSTALL.format(f"it does not load ({error}), as when pygame is installed over it")
    ) from None
if not getattr(pygame, "IS_CE", False):
    raise InputError(_REINSTALL.format("plain pygame is installed in its place"))
