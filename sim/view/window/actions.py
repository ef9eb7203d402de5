"""Everything that can be done in the window, each with its menu and its key."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import pygame

from sim.rig.state import abridged
from sim.view import palette
from sim.view.frame.picture import PANEL_KEYS
from sim.view.window.files import FileMenu
from sim.view.window.host import Host

KEY_STEP = 0.5
"""How far one key press moves the rod or a part, in cm or degrees. With Shift, a fifth of it."""

_NAMES = {
    pygame.K_SPACE: "Space",
    pygame.K_PERIOD: "Period",
    pygame.K_COMMA: "Comma",
    pygame.K_TAB: "Tab",
    pygame.K_DELETE: "Del",
    pygame.K_ESCAPE: "Esc",
    pygame.K_LEFT: "←",
    pygame.K_RIGHT: "→",
    pygame.K_UP: "↑",
    pygame.K_DOWN: "↓",
    pygame.K_PAGEUP: "PgUp",
    pygame.K_PAGEDOWN: "PgDn",
    pygame.K_KP_PLUS: "+",
    pygame.K_KP_MINUS: "-",
    pygame.K_F1: "H",
    **{getattr(pygame, f"K_F{n}"): f"F{n}" for n in range(2, 13)},
}


class Action(NamedTuple):
    """One item of a menu, with the key that does the same."""

    menu: str
    text: str
    key: str
    run: Callable[[], object]
    on: Callable[[], bool] | None = None
    """For a switch, whether it is on."""


def in_latin(event: pygame.Event) -> pygame.Event:
    """Give a key event the Latin letter of its place, if the layout has another script there."""
    place = getattr(event, "scancode", 0) - pygame.KSCAN_A
    if event.type not in (pygame.KEYDOWN, pygame.KEYUP):
        return event
    is_on_a_letter = 0 <= place < 26
    if is_on_a_letter and not 0 < event.key < 128:
        return pygame.Event(event.type, event.dict | {"key": pygame.K_a + place})
    return event


def key_of(event: pygame.Event) -> str:
    """Name a key press as `Action.key` does, on any keyboard layout.

    Signs go by the character that they type. Digits go by their place too, because a French
    keyboard types them only with Shift.
    """
    modifiers = getattr(event, "mod", 0)
    typed = getattr(event, "unicode", "")
    key = _NAMES.get(event.key, "")
    if not key and 32 < event.key < 127:
        key = chr(event.key).upper()
    place = getattr(event, "scancode", 0) - pygame.KSCAN_1
    digit = str(place + 1) if 0 <= place < 9 else ""

    # AltGr comes as Ctrl and Alt together, and counts as neither.
    if modifiers & (pygame.KMOD_CTRL | pygame.KMOD_META) and not modifiers & pygame.KMOD_ALT:
        return f"Ctrl+Shift+{key}" if modifiers & pygame.KMOD_SHIFT else f"Ctrl+{key}"
    has_alt = modifiers & pygame.KMOD_LALT and not modifiers & pygame.KMOD_CTRL
    if has_alt and (digit or key.isdecimal()):
        return f"Alt+{digit or key}"
    if typed in ("+", "-", "=") or typed.isdecimal():
        key = typed
    elif digit:
        key = digit
    return "+" if key == "=" else key


def actions_of(window: Host, files: FileMenu, fine: bool = False) -> list[Action]:
    """List every action, in the order of the menus. `fine` is whether Shift is held."""
    bench = window.workbench
    session = bench.session
    step = KEY_STEP / 5 if fine else KEY_STEP

    def keep_states() -> None:
        session.keep_states()
        states = [palette.signs(abridged(state)) for state in session.rig.drive.expect or ()]
        window.tell(f"The rig now expects these states along its path: {', '.join(states[:20])}")

    def tell_value() -> None:
        """Say which value is chosen, if the Build panel is not there to show it."""
        if not bench.building:
            window.tell(bench.value_in_words())

    def next_value() -> None:
        bench.next_parameter(-1 if fine else 1)
        tell_value()

    def change_value(by: float) -> None:
        bench.nudge_parameter(by)
        tell_value()

    def page(way: int) -> None:
        """Zoom, or in a lecture step on or back, since a clicker sends these keys."""
        if not bench.picture.presenting:
            bench.zoom(-2 * way)
        elif way > 0:
            session.step_on()
        else:
            session.step_back()

    return [
        Action("File", "New bench", "Ctrl+N", files.new),
        Action("File", "Open…", "Ctrl+O", files.open),
        Action("File", "Scenes…", "Ctrl+L", files.scenes),
        Action("File", "Save", "Ctrl+S", files.save),
        Action("File", "Save as…", "Ctrl+Shift+S", files.save_as),
        Action("File", "Write a copy here", "W", files.write_copy),
        Action("File", "Screenshot", "S", files.screenshot),
        Action("File", "Quit", "Ctrl+Q", files.quit),
        Action("Edit", "Undo", "Ctrl+Z", session.document.undo),
        Action("Edit", "Redo", "Ctrl+Y", session.document.redo),
        Action("Edit", "Build", "E", bench.toggle_building, lambda: bench.building),
        Action("Edit", "Add a rotor", "A", partial(bench.add, "rotor")),
        Action("Edit", "Add a coupling", "K", partial(bench.add, "coupling")),
        Action("Edit", "Add a single spring", "J", partial(bench.add, "spring")),
        Action("Edit", "Remove the chosen part", "Del", bench.remove),
        Action("Edit", "Choose the next value", "Tab", next_value),
        Action("Edit", "Raise that value", "↑", partial(change_value, step)),
        Action("Edit", "Lower that value", "↓", partial(change_value, -step)),
        Action("Edit", "Record a path", "P", session.toggle_recording, lambda: session.recording),
        Action("Edit", "Expect these states", "X", keep_states),
        Action("Drive", "Play or pause", "Space", session.play_or_pause),
        Action("Drive", "Step", "Period", session.step_on),
        Action("Drive", "Step back", "Comma", session.step_back),
        Action("Drive", "Reset", "R", session.reset),
        Action("Drive", "Next event", "N", session.next_event),
        Action("Drive", "Back one event", "B", session.previous_event),
        Action("Drive", "Faster", "+", partial(session.change_speed, 2)),
        Action("Drive", "Slower", "-", partial(session.change_speed, 0.5)),
        Action("Drive", "One cycle", "C", session.one_cycle),
        Action(
            "Drive",
            "Limit the rod's travel",
            "T",
            session.toggle_stops,
            lambda: session.stops is not None,
        ),
        Action("Drive", "Rod to the left", "←", partial(bench.nudge_rod, -step)),
        Action("Drive", "Rod to the right", "→", partial(bench.nudge_rod, step)),
        Action("Drive", "Hold the chosen rotor", "1 to 9", lambda: bench.hold(bench.picture.rotor)),
        Action("Drive", "Give an input", "Alt+1 to 9", partial(bench.give_input, 0)),
        Action("View", "Present", "F11", window.toggle_presenting),
        *(
            Action(
                "View",
                text,
                key,
                partial(bench.toggle_panel, name),
                partial(bench.picture.shows, name),
            )
            for key, (name, text) in PANEL_KEYS.items()
        ),
        Action("View", "Zoom in", "PgUp", partial(page, -1)),
        Action("View", "Zoom out", "PgDn", partial(page, 1)),
        Action("View", "Follow the action", "F", bench.follow_action),
        Action("View", "Help", "H", window.show_help),
    ]
