"""One rig in the window: played, or driven by hand, and judged after every edit.

After an edit, the verdict of a small rig is worked out at once. Its full report, its assembly and
its marking against a task follow in the background, and each snapshot has what is ready.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from math import inf, isclose

from sim.checking.check import check
from sim.checking.comparison.lockstep import verdict_of
from sim.checking.comparison.report import Report
from sim.checking.marking import Task, fault_against
from sim.engine.simulate import simulate
from sim.errors import InputError
from sim.hardware.assembly import Assembly, assembly
from sim.rig.fields import MAX_LENGTH
from sim.rig.parts import Rig
from sim.tools.deadline import NEVER, Deadline, WorkSeconds, stopping_at
from sim.tools.progress import Progress, unreported
from sim.view.frame.playback import Playback
from sim.view.frame.reading import Reader
from sim.view.frame.snapshot import Snapshot, Status, at_start, status_of
from sim.view.layout import BuiltRod, is_worth_assembling
from sim.view.readout import cycle_ends, input_paths, travel_of
from sim.view.window.background import Latest
from sim.view.window.document import Document
from sim.view.window.editing import with_keys
from sim.view.window.homework import with_task
from sim.view.window.manual import ManualDrive, Waypoint

QUICK = 400
"""Rotors times points of the path. The verdict of a larger run is not waited for."""

VERDICT_WAIT = 0.5
"""The seconds for which the window stands still for a smaller rig's verdict. An extreme value, such
as a typing error gives, can make that take many minutes."""

RUN_WAIT = WorkSeconds(10.0)
"""The seconds for which it stands still for such a rig's whole run, for the same reason."""


DIFFER_HERE = "✗ engine and model differ here"

_TOO_FAST = (
    "With a rod that waits for each flip, engine and model agree on the path that you "
    "drove. So the speed of the rod is the likely cause; drive more slowly."
)


def _step_ends(playback: Playback) -> list[float]:
    """Return the times at which a step pauses.

    Those are after each event, after each cycle of a counter, and where a caption says why a
    rotor holds.
    """
    history = playback.history
    times = {*history.event_times, *playback.narration.remark_times()}
    if cycle_ends(playback.rig):
        home = playback.rig.drive.path[2]  # where the first cycle ends, as all the others do
        is_home = [isclose(drive, home, abs_tol=1e-6) for drive in history.drives]
        for n in range(1, len(is_home)):
            if is_home[n] and not is_home[n - 1]:
                times.add(history.times[n])
    return sorted(times)


class Session:
    """Plays the rig's path until the user takes hold of it; from then on `manual` has it."""

    def __init__(
        self,
        document: Document,
        rate: float | None = None,
        progress: Progress = unreported,
        task: Task | None = None,
    ) -> None:
        if document.rig:
            document.edit(with_task(document.rig, task))
        self.task = task
        self.marking = Latest(self._mark)
        self.document = document
        self.rate = rate
        self.playback = Playback(document.rig, rate, progress) if document.rig else None
        self.manual: ManualDrive | None = None
        self.time = 0.0
        self.speed = 1.0
        self.pauses_to_read = False
        """Whether the rod waits while each caption is read. It is set while they are shown."""
        self._reader = Reader()
        self.paused = False
        self.recording = False
        self.stops: tuple[float, float] | None = None
        self.reports = Latest(self._report)
        self.hand_reports = Latest(check)
        self.assemblies = Latest(assembly)
        self.untouched = True
        """Whether the user has yet to drag the rod."""
        self._rig = document.rig
        """The rig that was last taken up from the document."""
        self._stop_at = inf
        """The time at which the playback is to pause."""
        self._status = self.playback.status if self.playback else Status()
        self._travelled: Rig | None = None
        """The rig with the path that the hand drove, while engine and model differ at its end."""
        self._built_rod: BuiltRod | None = None
        """The rod of the last rig that was assembled, so that no edit moves the bearings."""
        self.toggle_stops(quietly=True)

    @property
    def rig(self) -> Rig:
        if self.document.rig is None:
            raise InputError("the bench is empty; add a rotor first")
        return self.document.rig

    @property
    def is_playing(self) -> bool:
        """Whether the rig's path is being played, and has not ended."""
        if self.manual or not self.playback:
            return False
        return not self.paused and self.time < self.playback.duration

    def snapshot(self) -> Snapshot:
        """Return the present moment, with all that is known so far about the rig."""
        self.follow_document()
        if self.manual:
            shown = self.manual.snapshot()
            status = self._by_hand(self.manual, shown)
        else:
            assert self.playback
            shown = self.playback.at(self.time)
            status = shown.status
        assembled = self._assembly(status)
        if assembled:
            status = replace(status, clashes=assembled.clashes)
            self._built_rod = BuiltRod(assembled.travel, assembled.rod_diameter)
        if self.task and status.words != DIFFER_HERE:
            marked = self.marking(self.rig) or Status("checking…")
            status = replace(marked, report=status.report, clashes=status.clashes)
        return replace(
            shown,
            status=status,
            stops=self.stops,
            untouched=self.untouched,
            built_rod=self._built_rod,
        )

    def advance(self, seconds: float) -> None:
        """Let this many of the viewer's seconds pass."""
        self.follow_document()
        if self.manual:
            self.manual.pauses_to_read = self.pauses_to_read
            self.manual.advance(seconds)
        elif self.playback and not self.paused:
            passed = self.speed * seconds
            time = self.time + passed
            if self.pauses_to_read and self._stop_at == inf:  # A step pauses of itself.
                time = self._reader.advance(self.playback.narration, self.time, passed)
            self.time = min(time, self.playback.duration)
            if self.time >= self._stop_at:
                self.seek(self._stop_at)
                self.paused = True

    def follow_document(self) -> None:
        """Take up an edit, an undo or a reload."""
        old = self._rig
        rig = self.document.rig
        if rig is old:
            return
        self.drop_work()
        if rig is None:
            self._rig = None
            self.manual = None
            self.playback = None
            self.recording = False
            return
        if old and (len(old.rotors), old.drive.start) == (len(rig.rotors), rig.drive.start):
            self.take_over().change_rig(rig)
        else:
            self.manual = ManualDrive(at_start(rig))
        self._rig = rig
        self._travelled = None
        if not old or (old.drive.path, old.machine) != (rig.drive.path, rig.machine):
            self.stops = None
            self.toggle_stops(quietly=True)
            self.take_over().widen(*(self.stops or ()))
        self._status = Status("checking…")
        try:
            if self._is_small(rig):
                with suppress(TimeoutError), stopping_at(Deadline.after(VERDICT_WAIT)):
                    self._status = status_of(verdict_of(rig), bool(rig.drive.times))
        except InputError as error:
            self._status = Status("✗ cannot be run", True, (str(error),))

    def _is_small(self, rig: Rig) -> bool:
        return len(rig.rotors) * len(rig.drive.path) <= QUICK and self.rate is None

    @contextmanager
    def _waiting_for_run(self) -> Iterator[None]:
        """Refuse a small rig's run if it takes too long. A large one may take its time."""
        try:
            with stopping_at(Deadline.after(RUN_WAIT) if self._is_small(self.rig) else NEVER):
                yield
        except TimeoutError:
            raise InputError(
                f"the run was stopped after {RUN_WAIT:g} s. Look for an extreme value, or save the "
                "rig and use `hysterons run`"
            ) from None

    # By hand

    def take_over(self) -> ManualDrive:
        """Return the manual drive. If there is none yet, it begins where the playback is."""
        if self.manual is None:
            if self.playback is None:
                raise InputError("the bench is empty; add a rotor first")
            self.manual = ManualDrive(self.playback.at(self.time))
        return self.manual

    def move_rod(self, drive: float) -> None:
        """Send the rod toward a position within its stops, and drop any waiting inputs."""
        manual = self.take_over()
        low, high = self.stops or (-MAX_LENGTH, MAX_LENGTH)
        manual.waypoints.clear()
        manual.target = min(max(drive, low), high)

    def give_input(self, name: str) -> None:
        """Queue an input, which waits its turn if the rod is still on its way through another."""
        manual = self.take_over()
        path = input_paths(self.rig)[name]
        if self.stops and not self.stops[0] <= min(path) <= max(path) <= self.stops[1]:
            raise InputError(
                f"'{name}' would take the rod past a stop; move the stop, or press T to take the "
                "stops away"
            )
        points = path
        if manual.waypoints and manual.waypoints[-1].drive == path[0]:
            points = path[1:]
        for number, drive in enumerate(points, 1):
            manual.waypoints.append(Waypoint(drive, name, is_last=number == len(points)))
        manual.widen(*path)

    def one_cycle(self) -> None:
        """Send the rod to both ends of its range and back to where it is, which closes the loop.

        A counter is read at an end, so its cycle begins and ends at the nearer one.
        """
        manual = self.take_over()
        path = self.rig.drive.path
        low, high = self.stops or (min(path), max(path))
        if low == high:
            raise InputError("a cycle needs two ends; record a path, or put the stops on")
        at = manual.waypoints[-1].drive if manual.waypoints else manual.engine.drive
        if low < at < high and not cycle_ends(self.rig):
            # Rotors that are up must go down first, if they are to end as they began.
            state = manual.engine.state
            is_mostly_up = state.count("+") > state.count("-")
            cycle = (low, high, at) if is_mostly_up else (high, low, at)
        else:
            is_nearer_low = at - low <= high - at
            cycle = (low, high, low) if is_nearer_low else (high, low, high)
        manual.waypoints.extend(map(Waypoint, cycle))
        manual.widen(low, high)

    def toggle_stops(self, quietly: bool = False) -> None:
        """Take the rod's stops off, or put them on at the ends of its travel.

        A path of one point has no ends. It gets stops only if the user asks, and not `quietly`.
        """
        rig = self.document.rig
        if self.stops or rig is None:
            self.stops = None
            return
        low, high = travel_of(rig)
        if low < high:
            self.stops = low, high
        elif not quietly:
            self.stops = rig.drive.path[0] - 10, rig.drive.path[0] + 10

    def toggle_recording(self) -> None:
        """Begin or end recording a path. It replaces the rig's drive, and so its `expect`."""
        manual = self.take_over()
        if not self.recording:
            if manual.engine.held or "?" in manual.engine.state:
                raise InputError("a path begins with every rotor free and on a post")
            manual.restart_path()
            self.recording = True
            self.stops = None
            return
        self.recording = False
        drive = manual.travelled()
        if len(drive.path) < 2:
            raise InputError("the rod did not move, so the path is as it was")
        self.document.edit(replace(self.rig, drive=drive))

    def keep_states(self) -> None:
        """Run the rig in the engine, and make the states along its path its `expect`."""
        if self.recording:
            self.toggle_recording()
        with self._waiting_for_run():
            states = simulate(self.rig).states
        self.document.edit(with_keys(self.rig, "drive", 0, expect=states))

    # Playing

    def restart(self) -> None:
        """Play the present rig from its start, after running it again if it was edited."""
        if self.playback is None or self.playback.rig is not self.rig:
            with self._waiting_for_run():
                self.playback = Playback(self.rig, self.rate)
            self._status = self.playback.status
        self.manual = None
        self.paused = False
        self.recording = False
        self.seek(0.0)

    def reset(self) -> None:
        """Go back to the start, with no cycles counted and no work done, and wait there."""
        self.restart()
        self.paused = True

    def play_or_pause(self) -> None:
        if self.manual or not self.playback or self.time >= self.playback.duration:
            self.restart()
        else:
            self.paused = not self.paused
            self._stop_at = inf

    def seek(self, time: float) -> None:
        self.time = min(max(time, 0.0), self.playback.duration if self.playback else 0.0)
        self._stop_at = inf

    def next_event(self) -> None:
        """Go to the start of the next event, play it, and pause."""
        playback = self._playing()
        now = self.time if self._stop_at == inf else self._stop_at
        spans = zip(playback.event_starts, playback.history.event_times, strict=True)
        to_come = ((start, end) for start, end in spans if end > now)
        start, self._stop_at = next(to_come, (playback.duration, playback.duration))
        self.time = max(start, now)
        self.paused = False

    def step_on(self) -> None:
        """Play to the end of the next event or cycle, and pause. A further press skips ahead."""
        playback = self._playing()
        if self._stop_at != inf:
            self.time = self._stop_at
        later = (time for time in _step_ends(playback) if time > self.time)
        self._stop_at = next(later, playback.duration)
        self.paused = False

    def step_back(self) -> None:
        """Go to where the last `step_on` began."""
        ends = _step_ends(self._playing())
        self.seek(max((time for time in ends if time < self.time), default=0.0))
        self.paused = True

    def previous_event(self) -> None:
        """Go to the start of the last event that has begun, and pause."""
        starts = self._playing().event_starts
        self.seek(max((time for time in starts if time < self.time), default=0.0))
        self.paused = True

    def change_speed(self, factor: float) -> None:
        self.speed = min(max(self.speed * factor, 1 / 16), 64)

    def _playing(self) -> Playback:
        """Return the playback, which is restarted if the rig was in the user's hands."""
        if self.manual or not self.playback:
            self.restart()
        assert self.playback
        return self.playback

    # The verdict

    def drop_work(self) -> None:
        """End all work in the background."""
        self.reports.drop()
        self.hand_reports.drop()
        self.assemblies.drop()
        self.marking.drop()

    def _mark(self, rig: Rig, progress: Progress) -> Status:
        """Say whether a rig meets the task."""
        assert self.task
        try:
            fault = fault_against(rig, self.task)
        except InputError as error:
            fault = str(error)
        if fault:
            return Status("✗ does not meet the task", True, (f"It fails because {fault}.",))
        return Status("✓ meets the task")

    def _assembly(self, status: Status) -> Assembly | None:
        """Return the assembly if it is ready. It waits for the report, so as not to delay that."""
        if not (status.report and is_worth_assembling(self.rig)):
            return None
        try:
            return self.assemblies(self.rig)
        except InputError:  # the verdict says what is wrong with such a rig
            return None

    def _report(self, rig: Rig, progress: Progress) -> Report:
        report = check(rig, rate=self.rate, progress=progress)
        _ = report.loads  # here, so that no frame waits for them
        return report

    def _by_hand(self, manual: ManualDrive, shown: Snapshot) -> Status:
        """Return the status of the rig's own path, unless engine and model differ here and now."""
        try:
            if self._status.report is None:
                own_report = self.reports(shown.rig)
                if own_report:
                    self._status = status_of(own_report)
            self._note_difference(manual, shown)
            report = self.hand_reports(self._travelled) if self._travelled else None
        except InputError as error:
            return Status("✗ cannot be run", True, (str(error),))
        if not report:
            return self._status
        notes = status_of(report).notes if report.causes else (_TOO_FAST,)
        return Status(DIFFER_HERE, True, notes, self._status.report)

    def _note_difference(self, manual: ManualDrive, shown: Snapshot) -> None:
        """Keep the hand's path to be checked, if engine and model have come to rest apart."""
        agree = shown.settled == shown.predicted and "?" not in shown.settled
        if agree or shown.held:
            self._travelled = None
        elif manual.has_come_to_rest and not self._travelled:
            drive = manual.travelled(6)
            # A rod that has not been moved yet stands where the rig's own run left it.
            if len(drive.path) > 1 or not self._status.alarming:
                self._travelled = replace(shown.rig, drive=drive)
