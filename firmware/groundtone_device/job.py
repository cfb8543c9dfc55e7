"""Long work that the app steps through while it serves the buttons, the display and the port."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

WAIT = True  # what a job yields when it has nothing to do yet; None means "more at once"


class Job:
    state = ""  # for `status`
    title = ""  # for the display
    progress = 0.0
    stopping = False  # set by the button or the host; the job then ends as soon as it safely can

    def run(self) -> "Iterator[bool | None]":
        raise NotImplementedError
