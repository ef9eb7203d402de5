"""The public `Simulation`: it takes a scene's name or a path, and can show itself in a window."""

from typing import TYPE_CHECKING, Self

from sim.analytic.switching import Approximation
from sim.api.sources import Source, public_call, subject_of
from sim.rig.parameters import with_parameter as _with_parameter
from sim.scripting.simulation import BareSimulation, footage_of

if TYPE_CHECKING:
    from sim.view.window.script import ScriptWindow

with_parameter = public_call(_with_parameter, subject_of)


class Simulation(BareSimulation):
    """One rig that a script moves, handles and reads, call by call.

    It begins at rest, with the rod at the first point of the rig's path. It keeps its angles and
    velocities from one call to the next, and a call that is refused leaves it as it was. Rotors
    are numbered from 1.

    Parameters
    ----------
    rig
        A rig or an abstract model, a scene's name, or a file's path.
    model
        "exact", "linear" or "small-angle", to drive that model in place of the pymunk engine. A
        model moves only slowly.
    record
        Keep everything that the script does, so that `sim.record` can make a video of it.
    watch
        Show the script in a window as it runs. Each call then returns once it has been shown.

    Raises
    ------
    InputError
        If the rig cannot be read, or there is no display to watch it on.

    Examples
    --------
    >>> simulation = sim.Simulation("latch")
    >>> [event.after for event in simulation.move_to(10)]
    ['+-']
    >>> events = simulation.move_to(0, seconds=0.2) + simulation.settle()
    >>> simulation.state, round(simulation.force, 3)
    ('+-', -3.342)
    """

    def __init__(
        self,
        rig: Source,
        model: Approximation | None = None,
        record: bool = False,
        watch: bool = False,
    ) -> None:
        self._window: ScriptWindow | None = None
        super().__init__(subject_of(rig), model, record or watch)
        if watch:
            from sim.view.window import script

            self._window = script.ScriptWindow(footage_of(self))

    def copy(self) -> Self:
        """Return an independent twin, in the same state and with the same past, but no window."""
        twin = super().copy()
        twin._window = None
        return twin

    def close(self) -> None:
        """Close the window, if there is one. The simulation can go on without it."""
        if self._window:
            self._window.close()
        self._window = None

    def __getstate__(self) -> object:
        if self._window:
            raise TypeError(
                "a simulation with watch=True cannot be pickled, because it has a window; pickle "
                "its copy(), or close() it first"
            )
        return super().__getstate__()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _show(self) -> None:
        if self._window:
            self._window.catch_up()
