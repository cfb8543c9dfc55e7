"""Starting up, changing settings, and keeping the card in order."""

import gc
import json

import machine

from groundtone_core import settings as rules
from groundtone_device.board import unload
from groundtone_device.dsp.analyser import Analyser
from groundtone_device.faults import Fault
from groundtone_device.job import Job
from groundtone_device.occasional import stored
from groundtone_device.storage import remove
from groundtone_device.ticks import ticks_diff, ticks_ms, ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from groundtone_device.app import App

_PROCESSING = ("window_s", "bandwidth", "horizontal", "band_hz", "reject")
_RESTART_MS = 20000
_SPARE_BYTES = 14000  # that the analysis must leave, for garbage and the result


class Starting(Job):
    state = "starting"
    title = "Starting"

    def __init__(self, app: "App") -> None:
        self._app = app

    def run(self) -> "Iterator[None]":
        app = self._app
        try:
            prepare(app, app.settings)
        except ValueError:
            if app.settings["window_s"] < 21:
                raise Fault("no-memory")
            app.settings = changed(
                app, app.settings, {"preset": "sesame", "window_s": app.settings["window_s"] / 2}
            )
            stored.save("settings", app.settings)
            app.tell("window-shortened")
            _restart(app)
            return
        yield from open_card(app)
        if app.board.storage.problem:
            app.tell(app.board.storage.problem)
        if app.board.adc_bits() < 16:
            app.tell("adc-12-bit")


def load_stored(app: "App") -> None:
    clock, carried = app.board.clock, stored.load("clock", tuple)[0]
    if carried:
        remove("/clock.json")
        elapsed_ms = ticks_diff(ticks_ms(), carried[1])
        if carried[0] and 0 < elapsed_ms < _RESTART_MS:  # else the power went meanwhile
            clock.set("host", clock.local_us(ticks_us()), carried[0] + 1000 * elapsed_ms)
    elif machine.reset_cause() == machine.WDT_RESET:
        app.tell("watchdog")
    app.geophones, damaged = stored.load("calibration", stored.check_geophones)
    if damaged:
        app.tell("calibration-damaged")
    defaults = rules.defaults(app.board.profile["chip"]["max_window_points"])
    settings, damaged = stored.load("settings", lambda kept: changed(app, defaults, kept))
    app.settings = settings or defaults
    if damaged:
        app.tell("settings-damaged")


def _restart(app: "App") -> None:
    """A soft reset, with the time carried over it."""
    clock = app.board.clock
    stored.save("clock", (clock.source != "none" and clock.utc_us(clock.local_us(ticks_us())), ticks_ms()))
    app.running, app.restarting = False, True


def changed(app: "App", settings: dict, changes: dict) -> dict:
    return rules.changed(settings, changes, app.board.profile["chip"]["max_window_points"])


def configure(app: "App", changes: dict) -> None:
    """Raises ValueError, and changes nothing, if the settings are wrong or do not fit in memory."""
    app.require_idle()
    settings = changed(app, app.settings, changes)
    if settings["window_s"] > app.settings["window_s"] + 1:
        # A longer window needs one piece of heap larger than any that is sure to be left.
        stored.save("settings", settings)
        app.settings = settings
        _restart(app)
        return
    try:
        prepare(app, settings)
        if settings != app.settings:
            stored.save("settings", settings)
            app.settings = settings
    except (ValueError, OSError):
        prepare(app, app.settings)
        raise
    finally:
        app.panel.redraw()


def same_processing(one: dict, other: dict) -> bool:
    return json.dumps([one[key] for key in _PROCESSING]) == json.dumps([other[key] for key in _PROCESSING])


def prepare(app: "App", settings: dict) -> None:
    """Have an analyser for these settings. Only one fits in memory, so nothing else may hold the old one."""
    if hasattr(app, "analyser"):
        if same_processing(app.analyser.settings, settings):
            return
        app.analyser.close()
        app.analyser = None  # type: ignore[assignment]  # `del` alone leaves it where the collector finds it
        del app.analyser
        app.panel.forget_result()
    board = app.board
    board.chip.feed_watchdog()
    try:
        from groundtone_device.occasional.weights import write_table

        write_table(settings, board.chip.feed_watchdog)
        del write_table
        unload()
        gc.collect()
        analyser = Analyser(settings, board.profile["chip"]["fft_points"], board.pace)
        gc.collect()
        if gc.mem_free() < _SPARE_BYTES:  # type: ignore[attr-defined]
            raise MemoryError
    except MemoryError:
        raise ValueError("these settings do not fit this board's memory")
    except OSError:
        raise ValueError("the flash is full: download its results with --erase")
    analyser.watch_heap = board.chip.hard_ticks
    app.analyser = analyser
    board.sampler.time_collection()


def calibrate(app: "App") -> None:
    app.require_idle()
    app.panel.show_busy("Calibrating")
    app.panel.go_home()
    unload()
    from groundtone_device.occasional.calibration import Calibration

    app.start(Calibration(app))


def open_card(app: "App") -> "Iterator[None]":
    """Mount the card, and finish whatever was interrupted on it."""
    storage = app.board.storage
    storage.mount()
    try:
        for name in list(storage.ids(".open")):
            from groundtone_device.occasional.recovery import recover

            try:
                yield from recover(app, name)
            except (
                KeyError,
                TypeError,
                ValueError,
                MemoryError,
            ):  # it must not keep the card from being used
                app.tell("not-recovered", name)
    except OSError:  # a failing card: writing to it will say so, and the recording waits for another try
        storage.mount()


def next_id(app: "App") -> str:
    """A number that neither this instrument nor this card has used."""
    station, storage, count = app.board.station, app.board.storage, stored.load("count", int)[0] or 0
    try:
        for ending in (".json", ".mseed"):
            for name in storage.ids(ending):
                if name.startswith(station):
                    count = max(count, int(name[6:]))
    except OSError:
        storage.unmount()
    try:
        stored.save("count", count + 1)
    except OSError:  # flash is full; the card's own names still keep numbers apart
        pass
    return "%s-%04d" % (station, count + 1)
