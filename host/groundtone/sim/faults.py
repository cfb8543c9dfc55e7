"""What can be made to go wrong on the bench."""

import random
from collections.abc import Callable
from typing import TYPE_CHECKING

from groundtone.errors import InputError
from groundtone.sim import card

if TYPE_CHECKING:
    from groundtone.sim.bench import Bench

Action = Callable[["Bench"], None]


def _for_a_while(part: Callable[["Bench"], object], name: str, value: object, seconds: float) -> Action:
    def begin(bench: "Bench") -> None:
        usual = type(value)()
        setattr(part(bench), name, value)
        bench.after(seconds, lambda later: setattr(part(later), name, usual))

    return begin


def _power_cut(bench: "Bench") -> None:
    bench.power_off()
    bench.after(1, lambda later: later.power_on())


def _card_removed(bench: "Bench") -> None:
    bench.rig.card.present = False
    bench.rig.card.reset()


def _line_noise(bench: "Bench") -> None:
    bench.rig.cable.inject(random.Random(bench.rig.hardware.seed).randbytes(2000) + b"\n")
    _for_a_while(lambda bench: bench.rig.cable, "noise", 0.002, 20)(bench)


def _cable_pulled(bench: "Bench") -> None:
    bench.rig.cable.plug(False)
    bench.after(30, lambda later: later.rig.cable.plug(True))


FAULTS: dict[str, Action] = {
    "power-cut": _power_cut,
    "hang": lambda bench: bench.hang(),
    "card-full": lambda bench: card.fill(bench.rig.card.disk),
    "card-stall": lambda bench: setattr(bench.rig.card, "stalling", True),
    "card-rejects": lambda bench: setattr(bench.rig.card, "rejections", float("inf")),
    "card-removed": _card_removed,
    "i2c-error": _for_a_while(lambda bench: bench.rig, "adc_error_rate", 0.3, 0.5),
    "adc-reset": lambda bench: bench.reset_adc(),
    "usb-unread": _for_a_while(lambda bench: bench.rig.cable, "unread", True, 150),
    "line-noise": _line_noise,
    "ctrl-c": lambda bench: bench.rig.cable.inject(b"\x03"),
    "cable-pulled": _cable_pulled,
    "battery-low": lambda bench: setattr(bench.rig, "battery_v", 3.45),
    "battery-empty": lambda bench: setattr(bench.rig, "battery_v", 3.2),
    "dead-channel": lambda bench: bench.rig.analog.dead.add(1),
    "unplugged": lambda bench: bench.rig.analog.unplugged.add(0),
}


def parse_fault(text: str) -> tuple[str, float]:
    """`NAME@SECONDS`."""
    name, _, when = text.partition("@")
    if name not in FAULTS:
        raise InputError(f"--fault {text}: no such fault; choose from {', '.join(FAULTS)}")
    try:
        if 0 <= float(when) < 1e7:
            return name, float(when)
    except ValueError:
        pass
    raise InputError(f"--fault {text}: write NAME@SECONDS, counted from the first sample")
