"""Build the board from its profile and run the instrument."""

import gc
import json

# Collecting often while the code loads packs it together. Otherwise it ends up strewn over the whole heap,
# between holes too small for a window's buffers.
gc.threshold(8192)  # type: ignore[attr-defined]

from groundtone_device.app import App  # noqa: E402
from groundtone_device.board import Board  # noqa: E402

with open("/profile.json") as file:
    app = App(Board(json.load(file)))
gc.threshold(-1)  # type: ignore[attr-defined]
app.run()
