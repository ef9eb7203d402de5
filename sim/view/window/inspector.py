"""The panel in which parts are added, and the chosen part's values are typed.

A part is named by its table and its index, as in a rig file. Each of its keys has a text field.
`update` fills the fields from the rig in every frame, and `commit` turns any text that the user has
changed into an edit.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pygame
from pygame_gui.elements import UIButton, UITextEntryLine

from sim.errors import InputError, validated
from sim.files.numbers import numbers_of
from sim.rig.fields import Role
from sim.rig.parameters import KEYS, Parameter, keys_of, value_of, with_values
from sim.rig.parts import Rig, wire
from sim.rig.target import KIT
from sim.view import palette
from sim.view.frame.pen import Pen, Point
from sim.view.window.editing import key_in_words, with_keys
from sim.view.window.widgets import Widgets, show_as_chosen
from sim.view.window.workbench import Workbench

WIDTH = 250
"""The panel's width, in design pixels."""

ROW = 27
"""The height of a row of fields or buttons, in design pixels."""

_OPTIONAL = {
    table: keys_of(table, Role.SETTING, Role.RATING) for table in ("rotor", "coupling", "spring")
}
"""The numbers whose field may be left empty. Few need them, so they are folded away."""
MORE = "More fields ▾"
FEWER = "Fewer fields ▴"

_TEXTS = {
    "coupling": ("first_rotor", "second_rotor"),
    "spring": ("first_rotor", "second_rotor"),
    "bench": ("friction", "name"),
    "drive": ("start", "path", "times", "expect", "label"),
}
"""The fields that each table has beside those of its parameters."""
_CAPTIONS = {
    "friction": "friction (cm)",
    "times": "times (s), if the rod is not slow",
    "label": "label of this state",
    "path": "path of the rod (cm)",
    "start": "state at the start",
    "expect": "expected states",
}


SLIDER_HEIGHT = 13
"""The height of a slider's track, in design pixels."""


def has_slider(key: str) -> bool:
    return key.endswith(("offset", "post", "arm"))


class Slider(NamedTuple):
    """A track under a field, along which its value can be dragged."""

    parameter: Parameter
    track: pygame.Rect

    def range_in(self, rig: Rig) -> tuple[float, float]:
        """Return the range of the usual values, widened to hold the present one."""
        table, _, key = self.parameter
        reach = max(rig.bench.rod_distance, *(rotor.arm for rotor in rig.rotors[:20]))
        if "post" in key:
            low = -60.0
            high = 60.0
        elif key == "offset":
            low = -2 * rig.bench.spacing
            high = 2 * rig.bench.spacing
        else:
            low = {"rotor": 0.1 * reach, "coupling": 0, "spring": -reach}[table]
            high = reach
        value = value_of(rig, self.parameter)
        return min(low, value), max(high, value)

    def value_at(self, rig: Rig, at: Point) -> float:
        """Return the value at a pixel, to a tenth of a cm or of a degree."""
        low, high = self.range_in(rig)
        share = (at[0] - self.track.left) / self.track.width
        return round(low + (high - low) * min(max(share, 0), 1), 1) + 0.0

    def draw(self, pen: Pen, rig: Rig) -> None:
        low, high = self.range_in(rig)
        track = self.track
        x = track.left + (value_of(rig, self.parameter) - low) / (high - low) * track.width
        y = track.centery
        pen.box(palette.FAINT, track.left, y - pen.unit, track.right, y + pen.unit)
        pen.disc(palette.STATE["-"], (x, y), 5 * pen.unit)


class Inspector:
    """Makes new widgets when another part is chosen, and refills them when the rig changes."""

    def __init__(self, widgets: Widgets, workbench: Workbench, area: pygame.Rect) -> None:
        self._widgets = widgets
        self._bench = workbench
        self.area = area
        self.fields: dict[str, UITextEntryLine] = {}
        self.buttons: dict[str, UIButton] = {}
        self.sliders: dict[str, Slider] = {}
        self._captions: list[tuple[str, float]] = []
        """Each caption's text, and its top in design pixels."""
        self._shown: dict[str, str] = {}
        """The text that each field had before the user typed in it."""
        self._shown_part: tuple[str, int] | None = None
        """The part for which the present widgets were made."""
        self.errors: dict[str, str] = {}
        """What is wrong with the text in a field. That text stays until it is corrected."""
        self._rig: Rig | None = None
        self._is_unfolded = False

    @property
    def typing(self) -> bool:
        return any(field.is_focused for field in self.fields.values())

    def update(self) -> None:
        """Bring the widgets up to date with the rig and the chosen part."""
        rig = self._bench.session.document.rig
        part = self._bench.part if rig else ("", 0)
        if part != self._shown_part:
            self.close()
            self._make(part[0])
            self._shown_part = part
        if rig is not self._rig:  # a drag or an undo takes the place of any wrong text
            self._rig = rig
            self.errors = {}
        for key, field in self.fields.items():
            if key in self.errors or field.is_focused:
                continue
            if rig:
                text = self._read(rig, key)
                if text != field.get_text():
                    field.set_text(text)
            self._shown[key] = field.get_text()
        if rig and part[0] == "coupling":
            for kind in ("parallel", "crossed"):
                name = kind.capitalize()
                show_as_chosen(self.buttons[name], name, self._part(rig).kind == kind)

    def grab_slider(self, at: Point) -> None:
        """Begin to drag the slider at this pixel of the window, if there is one."""
        for key, slider in self.sliders.items():
            if slider.track.inflate(12 * self._widgets.unit, 0).collidepoint(at):
                drag = self._bench.slide(key, partial(slider.value_at, self._bench.session.rig))
                drag(at)

    def close(self) -> None:
        """Remove all widgets, and forget what was typed in them."""
        for widget in (*self.fields.values(), *self.buttons.values()):
            widget.kill()
        self.fields = {}
        self.buttons = {}
        self._captions = []
        self._shown = {}
        self._shown_part = None
        self.errors = {}
        self.sliders = {}

    def take_keys(self, event: pygame.Event) -> bool:
        """Keep what was typed on Enter or Tab, and drop it on Escape. Tell if it was such a key."""
        if event.key not in (pygame.K_RETURN, pygame.K_KP_ENTER, pygame.K_TAB, pygame.K_ESCAPE):
            return False
        keys = list(self.fields)
        fields = list(self.fields.values())
        place = next(n for n, field in enumerate(fields) if field.is_focused)
        if event.key == pygame.K_ESCAPE:
            self.errors.pop(keys[place], None)
            self._shown.pop(keys[place], None)  # so the text is dropped, and `update` fills it in
        else:
            self.commit()
        self._widgets.set_focus_set(None)
        if keys[place] in self.errors:
            self.focus(fields[place])
        elif event.key == pygame.K_TAB:
            step = -1 if getattr(event, "mod", 0) & pygame.KMOD_SHIFT else 1
            self.focus(fields[(place + step) % len(fields)])
        return True

    def focus(self, field: UITextEntryLine) -> None:
        """Give a field the keyboard, with its text selected so that typing replaces it."""
        self._widgets.set_focus_set(field)
        field.select_range = [0, len(field.get_text())]

    def commit(self) -> None:
        """Put whatever has been typed into the rig."""
        document = self._bench.session.document
        if document.rig is None or self._shown_part != self._bench.part:
            return
        for key, field in self.fields.items():
            text = field.get_text()
            if text == self._shown.get(key, text):
                continue
            self._shown[key] = text
            self.errors.pop(key, None)
            try:
                self._write(key, text.strip())
            except InputError as error:
                self.errors[key] = "; ".join(error.lines())

    def draw_errors(self, pen: Pen) -> None:
        """Draw a frame round each field with a wrong text, and the reason right beside it."""
        unit = pen.unit
        for key, message in self.errors.items():
            field = self.fields[key].rect
            lines = pen.wrap(message, 13, 300 * unit)[:6]
            card = pygame.Rect(0, 0, 320 * unit, (10 + 17 * len(lines)) * unit)
            card.topright = self.area.left - round(4 * unit), int(field.top)
            pygame.draw.rect(pen.surface, pen.ink(palette.ALERT), field, max(round(2 * unit), 1))
            pen.panel(card, palette.ALERT)
            for n, line in enumerate(lines):
                at = card.left + 10 * unit, card.top + (13 + 17 * n) * unit
                pen.text(line, at, 13, palette.ALERT, width=305 * unit)

    def draw(self, pen: Pen) -> None:
        """Draw all but the widgets, with the pen, which never reads a user's text as markup."""
        area = self.area
        unit = pen.unit
        pen.box(palette.PANEL, *area.topleft, *area.bottomright)
        pen.box(palette.FAINT, area.left, area.top, area.left, area.bottom)
        if self._shown_part and self._shown_part[0]:
            table, index = self._shown_part
            title = table.capitalize()
            if table not in ("bench", "drive"):
                title += f" {index + 1}"
            pen.text(title, (area.centerx, area.top + 88 * unit), 16, anchor="center", bold=True)
        for caption, top in self._captions:
            pen.text(caption, (area.left + 10 * unit, area.top + (top + 13) * unit), 13)
        for slider in self.sliders.values():
            slider.draw(pen, self._bench.session.rig)
        if self._bench.session.recording:
            at = area.centerx, area.bottom - 78 * unit
            pen.text("● recording: drag the rod", at, 13, palette.ALERT, "center", bold=True)

    def _make(self, table: str) -> None:
        """Make the widgets for a part of this table, from the top down. An empty bench has none."""
        bench = self._bench
        addable = "rotor", "coupling", "spring"
        self._row(8, {f"+ {name.capitalize()}": partial(bench.add, name) for name in addable})
        if not table:
            return
        self._row(
            38,
            {
                "Bench": partial(bench.choose, "bench", 0),
                "Drive": partial(bench.choose, "drive", 0),
                "Remove": bench.remove,
            },
        )
        for text, left, step in (("◀", 10, -1), ("▶", WIDTH - 50, 1)):
            command = partial(bench.choose_next, step)
            self.buttons[text] = self._widgets.button(self._rect(left, 75, 40), text, command)

        top = 108
        optional = _OPTIONAL.get(table, ()) if self._is_unfolded else ()
        for key in (*KEYS.get(table, ()), *_TEXTS.get(table, ()), *optional):
            top = self._make_field(table, key, top)
        if table in _OPTIONAL:
            self._row(top, {FEWER if self._is_unfolded else MORE: self._toggle_fold})
            top += ROW
        if table == "coupling":
            kinds = "parallel", "crossed"
            self._row(top + 4, {kind.capitalize(): partial(self._set, kind=kind) for kind in kinds})
            top += ROW + 4
        if table in _OPTIONAL and not self._is_unfolded:
            self._make_kit(top)

        bottom = self.area.height / self._widgets.unit
        self._row(bottom - 64, {"Record a path, or stop": bench.session.toggle_recording})
        self._row(bottom - 34, {"Expect these states": bench.session.keep_states})

    def _make_field(self, table: str, key: str, top: int) -> int:
        """Make one key's caption, field and any slider, and return the top of the next."""
        self._captions.append((_caption_of(table, key), top))
        if table == "drive" or key == "name":  # A long text gets a whole row, under its caption.
            top += 24
            rect = self._rect(10, top, WIDTH - 20)
        else:
            rect = self._rect(150, top, 90)
        self.fields[key] = UITextEntryLine(rect, self._widgets)
        top += ROW
        if has_slider(key):
            track = self._widgets.rect(16, top - 2, WIDTH - 32, SLIDER_HEIGHT)
            parameter = Parameter(*self._bench.part, key)
            self.sliders[key] = Slider(parameter, track.move(self.area.topleft))
            top += SLIDER_HEIGHT - 2
        return top

    def _make_kit(self, top: int) -> None:
        """Make a button for each spring of the kit, in two rows."""
        self._captions.append(("springs of the kit (N/cm, cm)", top + 2))
        for row, springs in enumerate((KIT[:2], KIT[2:]), 1):
            commands: dict[str, Callable[[], object]] = {}
            for stiffness, rest in springs:
                commands[f"{stiffness:g}, {rest:g}"] = partial(self._pick, stiffness, rest)
            self._row(top + row * ROW, commands)

    def _toggle_fold(self) -> None:
        """Show or hide the optional fields. The next `update` makes the widgets anew."""
        self._is_unfolded = not self._is_unfolded
        self._shown_part = None

    def _row(self, top: float, commands: dict[str, Callable[[], object]]) -> None:
        """Make a row of buttons, which share its width by the lengths of their texts."""
        weights = [len(text) + 4 for text in commands]
        left = 10.0
        share = (WIDTH - 16) / sum(weights)
        for (text, command), weight in zip(commands.items(), weights, strict=True):
            self.buttons[text] = self._widgets.button(
                self._rect(left, top, weight * share - 4), text, command
            )
            left += weight * share

    def _rect(self, left: float, top: float, width: float) -> pygame.Rect:
        return self._widgets.rect(left, top, width, ROW - 2).move(self.area.topleft)

    def _part(self, rig: Rig) -> Any:
        """Return the rotor, the coupling or the spring that is shown."""
        table, index = self._shown_part or self._bench.part
        return getattr(rig, f"{table}s")[index]

    def _read(self, rig: Rig, key: str) -> str:
        """Return the text of one field, from the rig."""
        table, index = self._bench.part
        if key in KEYS.get(table, ()):
            return f"{value_of(rig, Parameter(table, index, key)):.10g}"
        if (table, key) == ("bench", "friction"):
            return f"{rig.physics.friction:g}"
        if key.endswith("_rotor"):
            first, second = self._part(rig).rotors
            return str(second if key == "second_rotor" else first)
        if key == "label":
            return rig.label_of(self._bench.session.snapshot().settled) or ""
        if key in ("path", "times", "expect"):
            items = getattr(rig.drive, key) or ()
            if len(items) * len(rig.rotors) > 400:
                return f"({len(items):,} items)"
            return "; ".join(item if key == "expect" else f"{item:g}" for item in items)
        if key == "name":
            return rig.name
        if key == "start":
            return rig.drive.start
        value = getattr(self._part(rig), key)
        if value is None:
            return ""
        return value if isinstance(value, str) else f"{value:g}"

    def _write(self, key: str, text: str) -> None:
        """Edit the rig as one field's text says."""
        assert self._shown_part
        table, index = self._shown_part
        session = self._bench.session
        rig = session.rig
        if key in KEYS.get(table, ()):
            parameter = Parameter(table, index, key)
            session.document.edit(with_values(rig, {parameter: _number(text, key)}))
        elif key.endswith("_rotor"):
            rotors = list(self._part(rig).rotors)
            end = 1 if key == "second_rotor" else 0
            rotors[end] = _number(text, key)
            self._set(rotors=rotors)
        elif (table, key) == ("bench", "friction"):
            session.document.edit(with_keys(rig, "physics", 0, friction=_number(text or "0", key)))
        elif key == "name":
            session.document.edit(replace(rig, name=text))
        elif key == "label":
            state = session.snapshot().settled
            others = {pattern: label for pattern, label in rig.labels.items() if pattern != state}
            # The new label goes first, ahead of any pattern that also fits this state.
            labels = {state: text} | others if text else others
            session.document.edit(validated(lambda: replace(rig, labels=labels)))
        elif key == "path":
            path = numbers_of(text, key)
            if len(path) == len(rig.drive.path):
                self._set(path=path)
            else:  # `expect` and `times` have an entry for each point, so they no longer fit.
                self._set(path=path, expect=None, times=None)
        elif key == "times":
            self._set(times=numbers_of(text, key) if text else None)
        elif key == "expect":
            self._set(expect=text.replace(";", " ").replace(",", " ").split() or None)
        elif key == "start":
            self._set(start=text)
        else:
            default = getattr(type(self._part(rig)), key)
            self._set(**{key: _number(text, key) if text else default})

    def _set(self, **keys: Any) -> None:
        """Give keys of the shown part new values."""
        session = self._bench.session
        table, index = self._shown_part or self._bench.part
        session.document.edit(with_keys(session.rig, table, index, **keys))

    def _pick(self, stiffness: float, rest: float) -> None:
        """Give the part a spring of the kit. One that skips a rotor gets wire for that."""
        rig = self._bench.session.rig
        ends = getattr(self._part(rig), "rotors", None)
        length = round(rest + (wire(rig, ends) if ends else 0), 9)
        self._set(stiffness=stiffness, rest_length=length, coil=None, initial_tension=0)


def _caption_of(table: str, key: str) -> str:
    """Return what stands beside a field: its key in words, with any unit."""
    unit = re.sub("^/", "1/", Parameter(table, 0, key).unit)
    if key in _CAPTIONS:
        return _CAPTIONS[key]
    name = key_in_words(key)
    return f"{name} ({unit})" if unit else name


def _number(text: str, key: str) -> float:
    """Read a typed number, which may have a decimal comma or a true minus sign."""
    try:
        return float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        raise InputError(f"{key_in_words(key)}: '{text}' is not a number") from None
