"""The main loop, and the few things that the buttons and the host can both ask for."""

import gc

import machine
import micropython
from micropython import const

from groundtone_core import VERSION
from groundtone_core import settings as rules
from groundtone_core.evidence import Evidence
from groundtone_core.protocol import PROTOCOL
from groundtone_device import stored
from groundtone_device.board import Board, unload
from groundtone_device.commands import Commands
from groundtone_device.dsp.analyser import PROCESSING, Analyser
from groundtone_device.faults import Fault, message
from groundtone_device.job import Job
from groundtone_device.link import Link, pieces_as_line
from groundtone_device.recording import Recording
from groundtone_device.results import result_pieces
from groundtone_device.ticks import sleep_ms, ticks_diff, ticks_ms
from groundtone_device.ui.panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_TURN_MS = const(60)  # of a job, between looks at the buttons and the port
_SPARE_BYTES = const(16000)  # that the analysis must leave, for garbage and the result
_BATTERY_S = const(5)
_EMPTY_READINGS = const(3)
_REPEAT_S = const(10)
_OCCASIONAL = tuple("groundtone_device." + name for name in ("calibration", "recovery", "selftest"))


class _Starting(Job):
    state = "starting"
    title = "Starting"

    def __init__(self, app: "App") -> None:
        self._app = app

    def run(self) -> "Iterator[None]":
        yield from self._app.open_card()
        if self._app.board.storage.problem:
            self._app.tell(self._app.board.storage.problem)
        if self._app.board.test_adc() < 16:
            self._app.tell("adc-12-bit")


class App:
    analyser: Analyser

    def __init__(self, board: Board) -> None:
        self.board, self.running = board, True
        self.job: Job | None = None
        self.last_id: str | None = None
        self.battery_v: float | None = None
        self._battery_s, self._empty_readings, self._battery_low = -_BATTERY_S, 0, False
        self._told: tuple[str, int] = ("", 0)
        self.link = Link(board.profile["chip"]["console"], board.pace, self.tell)
        self.panel = Panel(self)
        self.panel.show_busy("Starting")
        self._commands = Commands(self)
        self.link.stream(iter((b"\r\n",)))
        self.link.send("hello", {"protocol": PROTOCOL, "firmware": VERSION, "station": board.station})
        if machine.reset_cause() == machine.WDT_RESET:
            self.tell("watchdog")
        self.geophones, damaged = stored.load("calibration", stored.check_geophones)
        if damaged:
            self.tell("calibration-damaged")
        settings, damaged = stored.load("settings", lambda kept: self._changed(rules.defaults(), kept))
        self.settings: dict = settings or rules.defaults()
        if damaged:
            self.tell("settings-damaged")
        self.start(_Starting(self))

    def run(self) -> None:
        micropython.alloc_emergency_exception_buf(100)
        micropython.kbd_intr(-1)  # noise on the line must not end a recording
        self.board.chip.start_watchdog()
        try:
            while self.running:
                self.board.chip.feed_watchdog()
                try:
                    self._turn()
                except Fault as fault:
                    self._abandon(fault)
                except MemoryError:
                    self._abandon(Fault("no-memory"))
                except Exception as error:
                    self._abandon(Fault("internal", repr(error)))
            self.panel.show_busy("REPL")
            while self.link.pump():
                pass
        finally:
            self.board.sampler.stop()
            self.board.chip.stop_watchdog()
            micropython.kbd_intr(3)

    def _turn(self) -> None:
        board, link = self.board, self.link
        board.clock.poll()
        if board.gps:
            board.gps.poll()
        self._check_battery()
        self._commands.transfers.poll()
        line = link.receive()
        if line is not None:
            self._commands.handle(line)
        self.panel.poll()
        busy = self._step_job()
        if not (link.pump() or busy or line):
            talking = 0 <= ticks_diff(ticks_ms(), link.heard) < 200
            board.sampler.sleep(1000 if talking else 50000 if board.sampler.running else 10000)

    def _step_job(self) -> bool:
        """True if the job has more to do at once."""
        began = ticks_ms()
        while self.job:
            self.board.sampler.rest()
            try:
                if next(self._steps):
                    return False
            except StopIteration:
                self._end_job()
            if ticks_diff(ticks_ms(), began) > _TURN_MS:
                return True
        return False

    def _end_job(self) -> None:
        self.job, self._steps = None, iter(())
        unload(*_OCCASIONAL)
        self.panel.redraw()

    def _abandon(self, fault: Fault) -> None:
        """A recording's files stay as they are, and are recovered like those of a power cut."""
        job = self.job
        if job:
            self._steps.close()  # type: ignore[attr-defined]
            self._end_job()
        gc.collect()
        self._told = ("", 0)
        self.tell(fault.code, fault.detail)
        if job:
            self.link.send("failed", {"code": fault.code, "message": message(fault.code, fault.detail)})
        if job and job.state in ("recording", "finishing"):
            self.start(_Starting(self))
        sleep_ms(50)

    def tell(self, code: str, detail: str = "") -> None:
        """A plain message on the display and over serial."""
        now, text = self.board.clock.uptime_s, message(code, detail)
        if text != self._told[0] or now - self._told[1] >= _REPEAT_S or code == "usb-unread":
            self._told = (text, now)
            self.panel.notify(text)
            self.link.send("notice", {"code": code, "message": text})

    def _check_battery(self) -> None:
        if self.board.clock.uptime_s - self._battery_s < _BATTERY_S:
            return
        self._battery_s, volts = self.board.clock.uptime_s, self.board.battery_v()
        self.battery_v, job = volts, self.job
        warn = job.warn if isinstance(job, Recording) else self.tell
        limits = self.board.profile.get("battery", {})
        self._empty_readings = self._empty_readings + 1 if volts and volts < limits["empty_v"] else 0
        if self._empty_readings >= _EMPTY_READINGS and isinstance(job, Recording):
            warn("battery-empty")
            self.stop()
        elif volts and volts < limits["low_v"] and (isinstance(job, Recording) or not self._battery_low):
            self._battery_low = True
            warn("battery-low")

    def require_idle(self) -> None:
        if self.job:
            raise ValueError("the instrument is busy: " + self.job.state)

    def start(self, job: Job) -> None:
        self.require_idle()
        self._commands.transfers.cancel()
        self.job, self._steps = job, self._prepared(job)
        self.panel.go_home(keep_notices=isinstance(job, _Starting))

    def _prepared(self, job: Job) -> "Iterator[bool | None]":
        yield None  # the display answers the button first
        try:
            self.prepare(self.settings)
        except ValueError:
            raise Fault("no-memory")
        yield from job.run()

    def stop(self) -> None:
        if self.job:
            self.job.stopping = True
            self.panel.redraw()

    def record(self, changes: dict) -> None:
        self.start(Recording(self, self._changed(self.settings, changes)))

    def calibrate(self) -> None:
        self.require_idle()
        from groundtone_device.calibration import Calibration

        self.start(Calibration(self))

    def _changed(self, settings: dict, changes: dict) -> dict:
        return rules.changed(settings, changes, self.board.profile["chip"]["max_window_points"])

    def configure(self, changes: dict) -> None:
        """Raises ValueError, and changes nothing, if the settings are wrong or do not fit in memory."""
        self.require_idle()
        settings = self._changed(self.settings, changes)
        try:
            self.prepare(settings)
            if settings != self.settings:
                stored.save("settings", settings)
                self.settings = settings
        finally:
            self.board.chip.feed_watchdog()
            self.prepare(self.settings)
        self.panel.redraw()

    def prepare(self, settings: dict) -> None:
        """Have an analyser for these settings. Only one fits in memory, so nothing else may hold the old one."""
        if hasattr(self, "analyser"):
            if all(str(self.analyser.settings[key]) == str(settings[key]) for key in PROCESSING):
                return
            del self.analyser
        gc.collect()
        try:
            analyser = Analyser(settings, self.board.profile["chip"]["fft_points"], self.board.pace)
            gc.collect()
            if gc.mem_free() < _SPARE_BYTES:  # type: ignore[attr-defined]
                raise MemoryError
        except MemoryError:
            raise ValueError("these settings do not fit this board's memory")
        analyser.watch_heap = self.board.chip.hard_ticks
        self.analyser = analyser

    def open_card(self) -> "Iterator[None]":
        """Mount the card, and finish whatever was interrupted on it."""
        storage = self.board.storage
        storage.mount()
        try:
            for name in list(storage.ids(".open")):
                from groundtone_device.recovery import recover

                yield from recover(self, name)
        except OSError:  # a failing card: writing to it will say so, and the recording waits for another try
            storage.mount()

    def next_id(self) -> str:
        """A number that neither this instrument nor this card has used."""
        station, count = self.board.station, stored.load("count", int)[0] or 0
        try:
            for ending in (".json", ".mseed"):
                for name in self.board.storage.ids(ending):
                    if name.startswith(station):
                        count = max(count, int(name[6:]))
        except OSError:
            self.board.storage.unmount()
        try:
            stored.save("count", count + 1)
        except OSError:  # flash is full; the card's own names still keep numbers apart
            pass
        return "%s-%04d" % (station, count + 1)

    def publish(self, summary: dict, evidence: Evidence) -> None:
        self.last_id = summary["id"] or self.last_id
        self.panel.show_result(summary, evidence)
        self.link.stream(pieces_as_line("result", result_pieces(summary, evidence)))
