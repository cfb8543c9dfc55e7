"""The main loop, and the few things that the buttons and the host can both ask for."""

import gc

import machine
from micropython import alloc_emergency_exception_buf, const, kbd_intr  # type: ignore[attr-defined]

from groundtone_core import VERSION
from groundtone_core.evidence import Evidence
from groundtone_core.protocol import PROTOCOL
from groundtone_device.board import Board, unload
from groundtone_device.commands import Commands
from groundtone_device.dsp.analyser import Analyser
from groundtone_device.faults import Fault, message
from groundtone_device.job import Job
from groundtone_device.link import Link, pieces_as_line
from groundtone_device.recording import Recording
from groundtone_device.ticks import ticks_diff, ticks_ms
from groundtone_device.ui.panel import Panel

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

_TURN_MS = const(120)  # of a job, between looks at the buttons and the port
_BATTERY_S = const(5)
_EMPTY_READINGS = const(3)
_REPEAT_S = const(10)


def _explain(error: Exception) -> tuple[str, str]:
    if isinstance(error, Fault):
        return error.code, error.detail
    return ("no-memory", "") if isinstance(error, MemoryError) else ("internal", repr(error))


class App:
    analyser: Analyser
    settings: dict
    _steps: "Iterator[bool | None]"
    geophones: list[dict] | None

    def __init__(self, board: Board) -> None:
        self.board, self.running, self.restarting = board, True, False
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
        from groundtone_device.occasional import upkeep

        upkeep.load_stored(self)
        self._start_up()

    def _start_up(self) -> None:
        from groundtone_device.occasional.upkeep import Starting

        self.start(Starting(self), keep_notices=True)

    def run(self) -> None:
        alloc_emergency_exception_buf(100)
        kbd_intr(-1)  # noise on the line must not end a recording
        self.board.chip.start_watchdog()
        try:
            while self.running:
                self.board.chip.feed_watchdog()
                try:
                    self._turn()
                except Exception as error:  # in a command or the display, which must not cost a recording
                    self.tell(*_explain(error))
                    self._step_job()
                    self.board.sampler.sleep(50000)
            self.panel.show_busy("Restarting" if self.restarting else "REPL")
            while self.link.pump():
                pass
        finally:
            self.board.sampler.stop()
            self.board.chip.timer.deinit()
            self.board.chip.stop_watchdog()
            kbd_intr(3)
        if self.restarting:
            machine.soft_reset()

    def _turn(self) -> None:
        board, link = self.board, self.link
        board.clock.poll()
        if board.gps and not board.quiet:
            board.gps.poll()
        self._check_battery()
        self._commands.poll()
        line = link.receive()
        if line is not None:
            self._commands.handle(line)
        self.panel.poll()
        busy = self._step_job()
        if not (link.pump() or busy or line):
            talking = 0 <= ticks_diff(ticks_ms(), link.heard) < 200
            board.sampler.sleep(1000 if talking else 50000 if board.sampler.running else 20000)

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
            except Exception as error:
                self._abandon(self.job, *_explain(error))
            if ticks_diff(ticks_ms(), began) > _TURN_MS:
                return True
        return False

    def _end_job(self) -> None:
        self.job, self._steps = None, iter(())
        unload()
        self.panel.redraw()

    def _abandon(self, job: Job, code: str, detail: str) -> None:
        """A recording's files stay as they are, and are recovered like those of a power cut."""
        self._end_job()
        gc.collect()
        self._told = ("", 0)
        self.tell(code, detail)
        self.link.send("failed", {"code": code, "message": message(code, detail)})
        if job.state in ("recording", "finishing"):
            self._start_up()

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

    def start(self, job: Job, keep_notices: bool = False) -> None:
        self.require_idle()
        self._commands.end_transfer()
        self.job, self._steps = job, self._prepared(job)
        self.panel.go_home(keep_notices)

    def _prepared(self, job: Job) -> "Iterator[bool | None]":
        yield None  # the display answers the button first
        unload()
        yield from job.run()

    def stop(self) -> None:
        if self.job:
            self.job.stopping = True
            self.panel.redraw()

    def record(self, changes: dict) -> None:
        from groundtone_device.occasional.upkeep import changed

        settings = changed(self, self.settings, changes)
        if self.board.sampler.slow_heap:
            from groundtone_device.gapped import GappedRecording

            self.start(GappedRecording(self, settings))
        else:
            self.start(Recording(self, settings))

    def publish(self, summary: dict, evidence: Evidence) -> None:
        from groundtone_device.occasional.results import result_pieces

        self.last_id = summary["id"] or self.last_id
        self.panel.show_result(summary, evidence)
        self.link.stream(pieces_as_line("result", result_pieces(summary, evidence)))
