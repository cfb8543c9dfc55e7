"""What the host may ask (docs/protocol.md)."""

from groundtone_core import VERSION
from groundtone_core.protocol import MAX_COMMAND, PROTOCOL, decode
from groundtone_device.recording import Recording
from groundtone_device.ticks import ticks_us

TYPE_CHECKING = False
if TYPE_CHECKING:
    from groundtone_device.app import App

# A person at a terminal may type these without a checksum. Noise cannot turn another command into one.
_BARE = (b"status", b"record", b"stop", b"list", b"config", b"calibrate", b"exit")
_YEARS_US = (1577836800 * 1000000, 4102444800 * 1000000)
_AT_ANY_TIME = ("status", "stop", "clock", "feed")
_PATIENCE_S = 20


class Commands:
    """Each `_do_*` returns the body of `ok`, or None if it answers later, or raises ValueError."""

    def __init__(self, app: "App") -> None:
        self._app = app
        self.transfer = 0  # counts them: a new request, or a job, ends the one before
        self.transferring = False
        self.unfinished_s: int | None = None  # when a file was last read short of its end
        self._last: tuple[bytes, dict] = (b"", {})

    def end_transfer(self) -> None:
        self.transfer += 1
        self.unfinished_s, self.transferring = None, False

    def poll(self) -> None:
        """A closed USB port swallows all it is given, so only the host's silence shows a pulled cable."""
        if self.unfinished_s is not None and self._app.board.clock.uptime_s - self.unfinished_s > _PATIENCE_S:
            self.end_transfer()
            self._app.tell("download-cut")

    def handle(self, line: bytes) -> None:
        link = self._app.link
        try:
            kind, body = (line.decode(), {}) if line in _BARE else decode(line)
        except ValueError:
            link.send("error", {"message": "not a command" if line else "longer than %d bytes" % MAX_COMMAND})
            self._app.tell("line-noise")
            return
        tag = body.pop("tag", None)
        if tag is not None and line == self._last[0]:  # the answer was lost; the deed is not done twice
            link.send("ok", self._last[1])
            return
        try:
            answer = (
                getattr(self, "_do_" + kind)(body, tag)
                if kind in _AT_ANY_TIME
                else self._at_rest(kind, body, tag)
            )
        except (ValueError, TypeError) as error:
            link.send("error", {"tag": tag, "message": str(error)})
        except KeyError as error:
            link.send("error", {"tag": tag, "message": "missing %s" % error})
        except OSError as error:
            link.send("error", {"tag": tag, "message": "storage error %s" % error})
        else:
            if answer is not None:
                answer["tag"] = tag
                self._last = (
                    (line, answer) if kind in ("record", "stop", "calibrate", "selftest") else (b"", {})
                )
                link.send("ok", answer)

    def _at_rest(self, kind: str, body: dict, tag: object) -> dict | None:
        if kind == "config" and not body:
            return {"settings": self._app.settings}
        self._app.require_idle()
        from groundtone_device.occasional.requests import answer

        return answer(self._app, self, kind, body, tag)

    def _do_status(self, body: dict, tag: object) -> dict:
        app, board, job = self._app, self._app.board, self._app.job
        if not job and not self.transferring:
            board.storage.mount()
        status = {
            "protocol": PROTOCOL,
            "firmware": VERSION,
            "board": board.profile["name"],
            "station": board.station,
            "state": job.state if job else "ready",
            "card": board.storage.problem or "ok",
            "battery_v": app.battery_v,
            "clock": board.clock.source,
            "utc_us": board.clock.utc_us(board.clock.local_us(ticks_us())),
            "position": board.gps and board.gps.position(),
            "geophones": app.geophones,
            "last_id": app.last_id,
            "notices": app.panel.notices,
        }
        if isinstance(job, Recording) and job.state != "settling":
            progress = {
                "id": job.id,
                "elapsed_s": job.elapsed_s(),
                "left_s": job.left_s(),
                "samples_lost": job.lost,
            }
            status["recording"] = dict(job.analyser.brief(), **progress)
        return status

    def _do_stop(self, body: dict, tag: object) -> dict:
        if not self._app.job:
            raise ValueError("nothing is being recorded")
        self._app.stop()
        return {}

    def _do_clock(self, body: dict, tag: object) -> dict:
        clock, utc_us = self._app.board.clock, body["utc_us"]
        if not isinstance(utc_us, int) or not _YEARS_US[0] < utc_us < _YEARS_US[1]:
            raise ValueError("utc_us must be whole microseconds since 1970, from 2020 to 2099")
        if clock.source == "none" or (clock.source == "host" and not self._app.job):
            clock.set("host", clock.local_us(ticks_us()), utc_us)
        return {"clock": clock.source}

    def _do_feed(self, body: dict, tag: object) -> None:
        offer = getattr(self._app.job, "offer", None)
        if offer is None:
            raise ValueError("no selftest is running")
        offer(body["at"], body["data"], tag)
