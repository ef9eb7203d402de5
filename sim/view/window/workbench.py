"""The picture in the window, and what the mouse does to it.

A press of the button finds what is under the mouse. If that can be dragged, the press leaves a
function in `Workbench.drag`, which the window calls with each new place of the mouse.
"""

from collections.abc import Callable
from contextlib import suppress
from math import dist

import pygame

from sim.errors import InputError
from sim.rig.parameters import KEYS, Parameter, every_parameter, value_of, with_values
from sim.rig.parts import heading_of
from sim.view import palette
from sim.view.frame.pen import Pen, Point
from sim.view.frame.picture import WATCHED, Picture, usual_panels
from sim.view.frame.rod import handle_area, rod_area, stop_areas
from sim.view.frame.snapshot import Snapshot
from sim.view.frame.timeline import axes_of, shown_span
from sim.view.frame.transitions import drawings_of
from sim.view.readout import input_paths
from sim.view.window import editing
from sim.view.window.background import Latest
from sim.view.window.handles import REACH, Handle, arm_at, dragged, draw_handles, handles
from sim.view.window.homework import draw_task, with_task
from sim.view.window.session import Session

Drag = Callable[[Point], object]


class Workbench:
    """A session's picture, with the part that is chosen and any drag that is under way."""

    def __init__(self, session: Session) -> None:
        self.session = session
        self.graphs = Latest(drawings_of)
        rig = session.document.rig
        self.picture = Picture(usual_panels(rig, WATCHED) if rig else WATCHED, drawings=self.graphs)
        self.picture.with_buttons = self.picture.hides_future = True
        self.building = session.document.rig is None
        self.part = "rotor", 0
        """The table and the index of what the inspector shows."""
        self._key = "offset"
        """The key of the chosen value of that part."""
        self.drag: Drag | None = None
        self.scrubbing = False
        """Whether the time plot is being dragged, so that time does not pass by itself."""
        self._sketch: tuple[Point, Point] | None = None
        """The two ends of a coupling that is being drawn."""

    @property
    def parameter(self) -> Parameter | None:
        """What the up and down keys change. It is always a value of the chosen part."""
        table, index = self.part
        keys = KEYS.get(table)
        if not keys:
            return None
        return Parameter(table, index, self._key if self._key in keys else keys[0])

    def value_in_words(self) -> str:
        """Name the value that the up and down keys change, and say what it is now."""
        parameter = self.parameter
        if parameter is None:
            return ""
        table, index, key = parameter
        part = table if table == "bench" else f"{table} {index + 1}"
        value = palette.number(value_of(self.session.rig, parameter))
        return f"↑ and ↓ change the {editing.key_in_words(key)} of {part}: {value} {parameter.unit}"

    def draw(self, pen: Pen, footer: str) -> None:
        """Draw the picture, with the handles while building; or a hint on an empty bench.

        Any task stands below it.
        """
        if self.session.task and not self.picture.presenting:
            above_task = pygame.Rect(0, 0, pen.surface.width, draw_task(pen, self.session.task))
            pen = pen.part(above_task, pen.unit)
        if self.session.document.rig is None:
            pen.box(palette.PAPER, 0, 0, *pen.surface.size)
            x, y = pen.surface.get_rect().center
            pen.text("An empty bench", (x, y - 20 * pen.unit), 26, anchor="center", bold=True)
            hint = "Click “+ Rotor” at the right, or open a file from the File menu."
            pen.text(hint, (x, y + 18 * pen.unit), 15, palette.MUTED, "center")
            pen.text(footer, (16 * pen.unit, 2 * y - 14 * pen.unit), 13)
            return
        snapshot = self.session.snapshot()
        self.keep_choices_valid()
        self.picture.camera.shows_feet = self.building
        self.session.pauses_to_read = self.picture.shows("caption")
        self.picture.lines_for_notes = 3 if self.building else 0
        is_changed = self.session.document.is_changed
        self.picture.title = f"Changed: {heading_of(snapshot.rig)}" if is_changed else ""
        self.picture.draw(pen, snapshot, footer)
        if self.building:
            with pen.within(self._handles_area()):
                draw_handles(pen, list(handles(self.picture, snapshot)), self.part)
        if self._sketch:
            pen.line(palette.COUPLING, *self._sketch, 2 * pen.unit)

    # The mouse

    def press(self, at: Point) -> None:
        """Act on the first thing that lies under a press of the mouse's button."""
        if self.session.document.rig is None:
            return
        picture = self.picture
        snapshot = self.session.snapshot()
        view = picture.view
        places = picture.places
        buttons = [name for name, button in picture.buttons.items() if button.collidepoint(at)]
        if buttons and buttons[0] in input_paths(snapshot.rig):
            self.session.give_input(buttons[0])
        elif buttons:  # The only other button is that for one cycle.
            self.session.one_cycle()
        elif handle_area(view, snapshot, picture.unit).collidepoint(at):
            self.drag = self._rod_drag(at)
        elif stop_drag := self._stop_drag(snapshot, at):
            self.drag = stop_drag
        elif handle := self._handle_at(at, snapshot):
            self._grab(handle, at)
        elif rod_area(view, snapshot, picture.unit).collidepoint(at):
            self.drag = self._rod_drag(at)
        elif "time" in places and places["time"].collidepoint(at) and not self.session.manual:
            self._scrub(at, snapshot)
        elif places["numbers"].collidepoint(at) and view.rotors:
            spacing = snapshot.rig.bench.spacing
            nearest = min(view.rotors, key=lambda i: abs(view.pixel(i * spacing, 0)[0] - at[0]))
            self.choose("rotor", nearest)
        else:
            self._press_bench(at, snapshot)

    def _handle_at(self, at: Point, snapshot: Snapshot) -> Handle | None:
        """Return the handle under the mouse, if one is shown there."""
        if not (self.building and self._handles_area().collidepoint(at)):
            return None
        reach = REACH * self.picture.unit
        near = [
            handle for handle in handles(self.picture, snapshot) if dist(handle.at, at) <= reach
        ]
        # Where handles lie on each other, the chosen part's comes first.
        chosen = [handle for handle in near if handle.parameter.part == self.part]
        return min(chosen or near, key=lambda handle: dist(handle.at, at), default=None)

    def _scrub(self, at: Point, snapshot: Snapshot) -> None:
        """Begin to drag the playback's time along the time plot."""
        axes = axes_of(self.picture.places["time"], self.picture.unit)
        start, end = shown_span(snapshot)

        def seek(to: Point) -> None:
            self.session.seek(start + (to[0] - axes.left) / axes.width * (end - start))

        self.drag = seek
        self.scrubbing = True
        seek(at)

    def _press_bench(self, at: Point, snapshot: Snapshot) -> None:
        """Hold a bar, or while building draw a coupling from it. Anywhere else, pan the view."""
        view = self.picture.view

        def pan(to: Point) -> None:
            self.picture.camera.centre = view.centre - (to[0] - at[0]) / view.scale

        def sketch(to: Point) -> None:
            self._sketch = at, to

        rotor = self._rotor_at(at, snapshot)
        if rotor is None:
            self.drag = pan
            return
        self.choose("rotor", rotor)
        if self.building:
            self.drag = sketch
            self.picture.camera.frozen = True
        else:
            self.hold(rotor)

    def drop(self) -> None:
        """End a drag as the button goes up. A line from one bar to another becomes a coupling."""
        sketch = self._sketch
        self.release()
        if not sketch:
            return
        snapshot = self.session.snapshot()
        first, second = (self._rotor_at(end, snapshot) for end in sketch)
        if first is not None and second is not None and first != second:
            ends = {
                first: arm_at(self.picture, snapshot, first, sketch[0]),
                second: arm_at(self.picture, snapshot, second, sketch[1]),
            }
            self.session.document.edit(editing.with_coupling(snapshot.rig, ends))
            self.choose("coupling", len(snapshot.rig.couplings))

    def release(self) -> None:
        """End any drag, and let the view follow the rig again."""
        self._sketch = None
        self.drag = None
        self.scrubbing = False
        self.picture.camera.thaw(self.session.document.rig)
        if self.session.manual:
            self.session.manual.widen(*(self.session.stops or ()))

    def _handles_area(self) -> pygame.Rect:
        return self.picture.view.area.inflate(0, 24 * self.picture.unit)

    def _rod_drag(self, at: Point) -> Drag:
        """Return a drag that moves the rod as far as the mouse goes, to a tenth of a cm."""
        origin = self.session.take_over().target
        scale = self.picture.view.scale
        self.picture.camera.frozen = self.building

        def move(to: Point) -> None:
            self.session.untouched = False
            self.session.move_rod(round(origin + (to[0] - at[0]) / scale, 1))

        return move

    def _stop_drag(self, snapshot: Snapshot, at: Point) -> Drag | None:
        """Return a drag of the stop under the mouse, if one is there. It pushes the rod along."""
        session = self.session
        view = self.picture.view
        stops = session.stops or ()
        unit = self.picture.unit
        areas = stop_areas(view, snapshot, unit)
        grabbed = [area.inflate(24 * unit, 20 * unit).collidepoint(at) for area in areas]
        if not any(grabbed):
            return None
        end = grabbed.index(True)
        self.picture.camera.frozen = True

        def move(to: Point) -> None:
            moved = round(stops[end] + (to[0] - at[0]) / view.scale, 1)
            low, high = sorted((moved, stops[1 - end]))
            session.stops = low, high
            session.move_rod(session.take_over().target)

        return move

    def _grab(self, handle: Handle, at: Point) -> None:
        """Begin to drag a handle. The whole drag is one step to undo."""
        document = self.session.document
        rig = self.session.rig
        self.choose(*handle.parameter.part)
        self._key = handle.parameter.key
        self.picture.camera.frozen = True

        def move(to: Point) -> None:
            with suppress(InputError):  # as with a post past the other, which stays where it was
                moved = dragged(rig, self.picture, handle, at, to)
                document.edit(moved, continuing=document.rig is not rig)

        self.drag = move

    def slide(self, key: str, value_at: Callable[[Point], float]) -> Drag:
        """Drag one value of the chosen part. The whole drag is one step to undo."""
        document = self.session.document
        rig = self.session.rig
        parameter = Parameter(*self.part, key)
        self._key = key
        self.picture.camera.frozen = True

        def move(to: Point) -> None:
            with suppress(InputError):
                moved = with_values(rig, {parameter: value_at(to)})
                document.edit(moved, continuing=document.rig is not rig)

        self.drag = move
        return move

    def _rotor_at(self, at: Point, snapshot: Snapshot) -> int | None:
        """Return the index of the rotor whose bar is under the mouse, if there is one."""
        view = self.picture.view
        bench = self.picture.bench
        side = max(1.6 * view.scale, 14)
        near = pygame.Rect(0, 0, side, side).move_to(center=at)
        for rotor in view.rotors:
            arm = snapshot.rig.rotors[rotor].arm
            angle = snapshot.angle(rotor)
            # While building, a coupling may be drawn to where the bar has no tail yet.
            tail = -arm if self.building else bench.layout.bar(rotor).tail
            if near.clipline(
                bench.point(view, rotor, tail, angle), bench.point(view, rotor, arm, angle)
            ):
                return rotor
        return None

    # Actions

    def choose(self, table: str, index: int) -> None:
        if table != self.part[0]:
            self._key = ""  # a coupling's arm is not a rotor's arm
        self.part = table, index
        if table == "rotor":
            self.picture.rotor = index

    def choose_next(self, step: int) -> None:
        """Choose the part that comes `step` places later, going round."""
        rig = self.session.rig
        parts: list[tuple[str, int]] = []
        for table in ("rotor", "coupling", "spring"):
            parts += [(table, index) for index in range(len(getattr(rig, f"{table}s")))]
        parts += [("bench", 0), ("drive", 0)]
        self.choose(*parts[(parts.index(self.part) + step) % len(parts)])

    def hold(self, rotor: int) -> None:
        """Hold the rotor with this index or let it go, if the rig has one."""
        if rotor < len(self.session.rig.rotors):
            self.session.take_over().toggle_hold(rotor)

    def give_input(self, index: int) -> None:
        names = list(input_paths(self.session.rig))
        if index < len(names):
            self.session.give_input(names[index])

    def nudge_rod(self, step: float) -> None:
        self.session.move_rod(self.session.take_over().target + step)
        self.release()

    def next_parameter(self, step: int) -> None:
        """Choose the next of the values that can be moved on a bench without changing a spring."""
        movable = list(filter(_is_movable, every_parameter(self.session.rig)))
        present = self.parameter
        if present not in movable:
            of_this_part = (parameter for parameter in movable if parameter.part == self.part)
            chosen = next(of_this_part, movable[0])
        elif self.session.manual:
            chosen = movable[(movable.index(present) + step) % len(movable)]
        else:
            # The first Tab only takes over from the playback, and shows what is chosen.
            chosen = present
        self.session.take_over()
        self.choose(*chosen.part)
        self._key = chosen.key

    def nudge_parameter(self, step: float) -> None:
        """Add `step` to the chosen value."""
        rig = self.session.rig
        parameter = self.parameter
        if parameter is None:
            raise InputError(
                "the arrow keys change a rotor, a spring or the bench; choose one first"
            )
        value = round(value_of(rig, parameter) + step, 9)
        self.session.document.edit(with_values(rig, {parameter: value}))

    def add(self, table: str) -> None:
        """Add a rotor, a coupling or a spring, and choose it for building."""
        document = self.session.document
        if table == "rotor":
            document.edit(with_task(editing.with_rotor(document.rig), self.session.task))
        else:
            document.edit(editing.with_link(self.session.rig, table, self.picture.rotor))
        self.building = True
        self.picture.presenting = False
        self.choose(table, len(getattr(document.rig, f"{table}s")) - 1)

    def remove(self) -> None:
        if not self.building or self.part[0] in ("bench", "drive"):
            raise InputError("choose a rotor, a coupling or a spring under Build first")
        rig = editing.without(self.session.rig, *self.part)
        if rig and self.part[0] == "rotor":
            rig = with_task(rig, self.session.task)
        self.session.document.edit(rig)
        self.keep_choices_valid()

    def toggle_building(self) -> None:
        self.building = not self.building
        if self.building and self.session.document.rig:
            self.session.take_over()
        if not self.building:  # the panel that showed any other part is gone
            self.choose("rotor", self.picture.rotor)

    def toggle_panel(self, name: str) -> None:
        self.picture.toggle(name)

    def zoom(self, steps: float) -> None:
        self.picture.camera.zoom *= 1.15**steps

    def follow_action(self) -> None:
        self.picture.camera.centre = None
        self.picture.camera.zoom = 1.0

    def keep_choices_valid(self) -> None:
        """Choose a rotor instead of a part that an edit or an undo has removed."""
        rig = self.session.document.rig

        def exists(table: str, index: int) -> bool:
            return table in ("bench", "drive") or index < len(getattr(rig, f"{table}s", ()))

        if not exists("rotor", self.picture.rotor):
            self.picture.rotor = 0
        if not exists(*self.part):
            self.choose("rotor", self.picture.rotor)


def _is_movable(parameter: Parameter) -> bool:
    if (parameter.table, parameter.key) == ("rotor", "arm"):
        return False
    return parameter.key.endswith(("offset", "post", "arm"))
