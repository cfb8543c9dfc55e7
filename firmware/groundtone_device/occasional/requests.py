"""The commands that only an idle instrument takes."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from groundtone_device.app import App
    from groundtone_device.commands import Commands


def answer(app: "App", commands: "Commands", kind: str, body: dict, tag: object) -> dict | None:
    """The body of `ok`, or None if it follows later. Raises ValueError to refuse."""
    if kind in ("list", "read", "crc", "erase"):
        from groundtone_device.occasional.transfers import Transfer

        Transfer(app, commands, tag).start(kind, body)
        return None
    if kind == "selftest":
        from groundtone_device.occasional.selftest import SelfTest

        job = SelfTest(app, body["full_scale_v"])
        app.start(job)
        return {"instrument": job.instrument, "settings": app.settings}
    if kind in ("config", "calibrate"):
        from groundtone_device.occasional import upkeep

        if kind == "config":
            upkeep.configure(app, body)
            return {"settings": app.settings, "restarting": app.restarting}
        upkeep.calibrate(app)
    elif kind == "record":
        if any(key not in ("minutes", "stop", "site") for key in body):
            raise ValueError("record takes minutes, stop and site")
        app.record(body)
    elif kind == "exit":
        app.running = False
    else:
        raise ValueError("no such command")
    return {}
