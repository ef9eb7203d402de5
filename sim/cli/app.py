"""The command line's entry point.

`main` turns a signal into an exit, and `_dispatch` runs the command and turns bad input into a
message. Little is imported before the handlers are set, so that an early interrupt is quiet too.
"""

import atexit
import gc
import signal
import sys
import threading
import weakref
from collections.abc import Sequence
from importlib.machinery import ExtensionFileLoader
from types import FrameType


class _Stop(SystemExit):
    """What a signal becomes. Unlike its base, it can be watched by a weak reference."""


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the command in `arguments`, or by default the one in `sys.argv`."""
    statuses: list[int] = []
    is_running = True

    def send_again(number: int) -> None:
        if is_running:
            signal.raise_signal(number)

    def watched(exit: _Stop, number: int) -> _Stop:
        """Return the exit, and send the signal again if the exit is dropped on its way up.

        An exit is lost if it is raised in a finaliser, or in a library that swallows errors.
        """
        timer = threading.Timer(0.1, send_again, [number])

        def on_dropped() -> None:
            if is_running:
                timer.start()

        weakref.finalize(exit, on_dropped)
        return exit

    def stop(number: int, frame: FrameType | None) -> None:
        if _is_loading_a_compiled_module(frame):
            # One that is left half loaded, as matplotlib's can be, crashes Python as it exits.
            threading.Timer(0.02, send_again, [number]).start()
            return
        # An exit unwinds the stack, so drafts are removed.
        statuses.append(128 + number)  # This is the status that a shell gives for that signal.
        sys.unraisablehook = lambda _: None
        raise watched(_Stop(statuses[0]), number)

    earlier_handlers = {number: signal.signal(number, stop) for number in _stopping_signals()}
    try:
        _dispatch(arguments)
    except BaseException:
        if statuses:  # a library may have turned the exit into an error of its own
            sys.exit(statuses[0])
        raise
    finally:
        is_running = False
        if arguments is None and not statuses:
            # Python would take the loaded libraries apart object by object, which takes far longer
            # than most runs. Frozen objects are left for the system to free all at once. After a
            # signal nothing is skipped, since work that was cut short may have to clean up.
            atexit.register(gc.freeze)
        for number, handler in earlier_handlers.items():
            # A program that is ending already has no use for a signal, but for a traceback.
            signal.signal(number, signal.SIG_DFL if arguments is None else handler)


def _is_loading_a_compiled_module(frame: FrameType | None) -> bool:
    """Tell whether this frame, or one that called it, is importing a module that is not Python."""
    while frame:
        if frame.f_code.co_filename.startswith("<frozen importlib"):
            loader = getattr(frame.f_locals.get("spec"), "loader", None)
            if isinstance(loader, ExtensionFileLoader):
                return True
        frame = frame.f_back
    return False


def _stopping_signals() -> list[int]:
    """List the signals that should end a command. One that is being ignored stays so."""
    numbers = []
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)  # Windows has no SIGHUP.
        if number is not None and signal.getsignal(number) != signal.SIG_IGN:
            numbers.append(number)
    return numbers


def _dispatch(arguments: Sequence[str] | None) -> None:
    """Prepare the words for the parser, run the command, and exit with 2 on bad input."""
    import warnings

    from sim.cli.commands import app, join_path, without_single_quotes
    from sim.cli.output import guarded_streams, note, showing_notes
    from sim.cli.reach import with_state_as_argument
    from sim.errors import InputError

    words = without_single_quotes(sys.argv[1:] if arguments is None else arguments)
    words = join_path(words)
    words = with_state_as_argument(words)
    if arguments is None:
        # No shell of Windows expands * and ~. typer does, but only in words from `sys.argv`.
        sys.argv[1:] = words
    with guarded_streams(), showing_notes(), warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: note(f"warning: {message}")
        try:
            try:
                app(None if arguments is None else words, "hysterons")
            finally:
                sys.stdout.flush()
        except InputError as error:
            for line in error.lines():
                note(f"error: {line}")
            sys.exit(2)
        except MemoryError:
            note("error: there is not enough memory for this; try fewer rotors or a shorter path")
            sys.exit(2)
