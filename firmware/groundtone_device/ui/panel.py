"""Which screen is shown, and what each button does on it."""

from micropython import const

from groundtone_core.evidence import Evidence
from groundtone_device.recording import Recording
from groundtone_device.sampler import RING
from groundtone_device.ui import screens
from groundtone_device.ui.canvas import Canvas, wrap

TYPE_CHECKING = False
if TYPE_CHECKING:
    from groundtone_device.app import App
    from groundtone_device.occasional.menu import Menu

_MOST_NOTICES = const(4)
_BANNER_S = const(15)
_MENU_S = const(120)
_METER_FRAMES = const(32)


class Panel:
    def __init__(self, app: "App") -> None:
        self._app, self._board, self._canvas = app, app.board, Canvas()
        self.notices: list[str] = []
        self._banner_until = self._pressed_s = self._page = 0
        self._menu: Menu | None = None
        self._result: tuple[dict, Evidence] | None = None
        self._geophones: list[dict] | None = None
        self._drawn: tuple | None = None
        self._plotted: tuple | None = None

    def redraw(self) -> None:
        self._drawn = self._plotted = None

    def go_home(self, keep_notices: bool = False) -> None:
        self._menu = self._result = self._geophones = None
        self._page = 0
        if not keep_notices:
            self.notices, self._banner_until = [], 0
        self.redraw()

    def forget_result(self) -> None:
        self._result = None

    def notify(self, text: str) -> None:
        self.notices = [one for one in self.notices[1 - _MOST_NOTICES :] if one != text] + [text]
        self._banner_until = self._board.clock.uptime_s + _BANNER_S
        self._drawn = None

    def show_result(self, summary: dict, evidence: Evidence) -> None:
        unsaved = [one for one in self.notices if one.startswith("Result NOT")]
        self.go_home()
        self._result = (summary, evidence)
        if unsaved:
            self.notify(unsaved[0])
            self._banner_until += 86400

    def show_calibration(self, geophones: list[dict]) -> None:
        self._geophones = geophones

    def show_busy(self, title: str) -> None:
        """At once, before work that does not yield."""
        self._canvas.clear()
        screens.progress(self._canvas, title, 0)
        self._board.display.show(self._canvas.frame)
        self.redraw()

    def poll(self) -> None:
        board, job, now = self._board, self._app.job, self._board.clock.uptime_s
        for button, action in (
            (board.record_button, self._record_pressed),
            (board.menu_button, self._menu_pressed),
        ):
            if button.pressed():
                self._pressed_s, self._banner_until = now, 0
                self.redraw()
                try:
                    action()
                except ValueError as error:
                    self.go_home()
                    self.notify("Refused. %s." % error)
                job = self._app.job
        if self._menu and now - self._pressed_s > _MENU_S:  # so that REC starts a recording again
            self.go_home()
        if self._drawn and (board.quiet or (isinstance(job, Recording) and job.computing)):
            return
        still = self._menu or self._result
        key = (job and job.state, now < self._banner_until, None if still else now)
        if key != self._drawn:
            self._drawn = key
            board.sampler.rest()
            self._draw()

    def _record_pressed(self) -> None:
        if self._app.job:
            self._app.stop()
        elif self._menu:
            if not self._menu.choose():
                self.go_home()
        else:
            self.show_busy(Recording.title)
            self._app.record({})

    def _menu_pressed(self) -> None:
        if self._app.job:
            self._page = 1 - self._page
            return
        from groundtone_device.occasional import pages

        if self._menu:
            self._menu.next()
        elif self._result and self._page + 1 < pages.result_pages(self._result[0]):
            self._page += 1
        else:
            from groundtone_device.occasional.menu import Menu

            self.go_home()
            self._menu = Menu(self._app)

    def _draw(self) -> None:
        board, canvas, job = self._board, self._canvas, self._app.job
        banner = board.clock.uptime_s < self._banner_until
        if isinstance(job, Recording) and job.state == "recording" and not job.stopping:
            self._draw_recording(job)
        else:
            canvas.clear()
            self._plotted = None
            if job:
                finishing = job.stopping and job.state != "starting"
                screens.progress(
                    canvas, "Finishing" if finishing else job.title, 1 if finishing else job.progress
                )
                canvas.line(6, "Keep still" if board.sampler.running or job.state == "settling" else "")
            else:
                banner = self._draw_at_rest() and banner
        if banner:
            canvas.line(7, screens.headline(self.notices[-1]), "", True)
        board.display.show(canvas.frame)

    def _draw_at_rest(self) -> bool:
        """False if the screen shows the notices itself."""
        from groundtone_device.occasional import pages

        app, board, canvas = self._app, self._board, self._canvas
        if self._menu:
            self._menu.draw(canvas)
        elif self._result:
            pages.result_page(canvas, self._page, *self._result)
        elif self._geophones:
            pages.calibration(canvas, self._geophones)
        else:
            card, gps = (
                "no card" if board.storage.problem else "card ok",
                bool(board.gps and board.gps.position()),
            )
            pages.ready(canvas, app.settings, card, app.battery_v, gps, self.notices)
            return False
        return True

    def _draw_recording(self, job: Recording) -> None:
        canvas, analyser, sampler = self._canvas, job.analyser, self._board.sampler
        now, elapsed, left = analyser.brief(), job.elapsed_s(), job.left_s()
        if self._plotted != (self._page, analyser.windows_total, job.computing):  # the curve is slow to draw
            self._plotted = (self._page, analyser.windows_total, job.computing)
            canvas.clear()
            if self._page:
                screens.figures(canvas, now)
                canvas.line(5, "so far:", now["verdict"].replace("_", " "))
                canvas.line(6, "samples lost:", str(job.lost))
            elif now["windows_used"]:
                screens.curve(
                    canvas, analyser.evidence, analyser.decision.usable_band_hz, now["f0_hz"], 17, 55
                )
            else:
                screens.paragraph(canvas, 3, wrap("Curve after the first good window"), 2)
        about = "~" if job.settings["stop"] == "auto" else ""
        canvas.line(
            0,
            "REC " + screens.duration(elapsed),
            "" if left is None else "%s%s left" % (about, screens.duration(left)),
        )
        if not self._page:
            canvas.bar(
                1, analyser.filled / analyser.points if left is None else elapsed / max(1, elapsed + left)
            )
            at = max(0, sampler.ready % RING - _METER_FRAMES)
            recent = [sampler.codes[first : first + _METER_FRAMES] for first in range(at, 3 * RING, RING)]
            screens.meters(canvas, [max(codes) - min(codes) for codes in recent])
        shown = now["period_s"] and now["verdict"] in ("clear", "unclear", "too_short")
        doubt = "" if now["verdict"] == "clear" else "?"
        count = "%d/%d win" % (now["windows_used"], now["windows_total"])
        canvas.line(7, "T " + screens.period(now["period_s"]) + doubt if shown else "", count)
