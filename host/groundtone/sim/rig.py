"""Everything around the microcontroller, wired as a board's profile says."""

import json
import random
from dataclasses import dataclass
from typing import Any

from groundtone.records import Position
from groundtone.sim.analog import Analog, Geophone, Machine
from groundtone.sim.card import formatted_disk
from groundtone.sim.ground import Ground
from groundtone.sim.parts.ads1115 import Ads1115
from groundtone.sim.parts.cable import Cable
from groundtone.sim.parts.gps import Gps
from groundtone.sim.parts.ports import new_port
from groundtone.sim.parts.sdcard import SdCard
from groundtone.sim.parts.ssd1306 import Ssd1306

_MID_SUPPLY_V = 1.65
_SLOT_US, _ON_TIME_US, _JITTER_US = 2500, 50, 30
_BOUNCE_US = 8e3
_SETTLING_S = 6.2  # for which the instrument samples before its record begins


@dataclass(frozen=True)
class Hardware:
    """How this one instrument was built, and where it stands. `utc_us` is the time at power-on."""

    seed: int = 0
    utc_us: int = 1_790_000_000_400_000
    crystal_ppm: float = 20.0
    geophones: tuple[Geophone, ...] | None = None
    machines: tuple[Machine, ...] = ()
    noise_factor: float = 1.0
    adc_speed: float = 0.92
    adc_bits: int = 16
    card: bool = True
    position: Position | None = None  # None: no GPS is fitted
    gps_fix_s: float = 0.0
    pps: bool = True
    collect_ms: float | None = None  # a garbage collection's time, if not that in costs.py
    ulab: str = "complex"  # or "tuple": the FFT's calling convention in the cpython engine
    heap_pieces: tuple[int, ...] = ()  # there, the largest free piece that each FFT in turn finds, in bytes


class Rig:
    """Engines call the bus and pin methods with the true time in µs. `flash` maps paths to the board's files.

    A folder in `flash` is a path that ends in a slash.
    """

    def __init__(self, profile: dict[str, Any], ground: Ground, hardware: Hardware) -> None:
        self.profile, self.hardware, seed = profile, hardware, hardware.seed
        self.analog = Analog(
            ground,
            profile,
            hardware.geophones,
            hardware.machines,
            hardware.noise_factor,
            _SETTLING_S,
            seed,
        )
        self.adc = Ads1115(self._adc_input, hardware.adc_speed, hardware.adc_bits, seed)
        self.display = Ssd1306()
        self.card = SdCard(formatted_disk(), seed)
        self.card.present = hardware.card
        self.cable = Cable(new_port(), seed)
        self.gps = hardware.position and Gps(
            hardware.position, hardware.utc_us, hardware.gps_fix_s, hardware.pps
        )
        self.flash = {"/profile.json": json.dumps(profile).encode()}
        self.unique_id = random.Random(seed).randbytes(8)
        self.battery_v = 3.9
        self.adc_error_rate = 0.0
        self.bounce_us = _BOUNCE_US
        self._random = random.Random(seed)
        self._buttons = dict.fromkeys(profile["buttons"].values(), (False, -1e9))
        self._i2c: dict[tuple[int, int], Ads1115 | Ssd1306] = {
            (profile["adc"]["i2c"], profile["adc"]["address"]): self.adc,
            (profile["display"]["i2c"], profile["display"]["address"]): self.display,
        }

    def rewind(self, time_us: float) -> None:
        """Play the ground and all noise again from their start, at a conversion that begins now.

        Engines differ by microseconds, which is enough to round codes differently. So a conversion that is
        all but on time is given the rig's own seeded jitter in place of the engine's.
        """
        slot_us = _SLOT_US / (1 + self.hardware.crystal_ppm * 1e-6)
        jitter = random.Random(self.hardware.seed).random

        def retime(start_us: float) -> float:
            due_us = time_us + round((start_us - time_us) / slot_us) * slot_us
            return due_us + _JITTER_US * jitter() if abs(start_us - due_us) < _ON_TIME_US else start_us

        self.analog.rewind(time_us)
        self.adc.replay_noise()
        self.adc.retime = retime

    def _adc_input(self, pin: int, time_us: float) -> float:
        return _MID_SUPPLY_V if pin == 3 else _MID_SUPPLY_V + self.analog.volts(pin, time_us)

    def i2c_device(self, bus: int, address: int) -> Ads1115 | Ssd1306 | None:
        """The part that acknowledges this transfer, if any."""
        device = self._i2c.get((bus, address))
        if self.adc_error_rate and device is self.adc and self._random.random() < self.adc_error_rate:
            return None
        return device

    def pin_output(self, time_us: float, pin: int, level: int | None) -> None:
        """The chip drives a pin, or (None) lets it go."""
        if pin == self.profile["card"]["cs"]:
            self.card.select(level == 0)
        elif pin == self.profile["release"]["pin"]:
            self.analog.drive(time_us, level)

    def pin_input(self, time_us: float, pin: int, pulled_up: bool) -> int:
        if pin in self._buttons:
            down, since_us = self._buttons[pin]
            if self._random.getrandbits(1) if time_us - since_us < self.bounce_us else down:
                return 0
        return 1 if pulled_up else self._random.getrandbits(1)

    def pin_volts(self, pin: int) -> float:
        battery = self.profile["battery"]
        return float(self.battery_v / battery["divider"]) if pin == battery["pin"] else 0.0

    def set_button(self, time_us: float, name: str, down: bool) -> None:
        self._buttons[self.profile["buttons"][name]] = (down, time_us)

    def power_off(self, time_us: float) -> None:
        for part in (self.adc, self.display, self.card):
            part.reset()
        self.analog.drive(time_us, None)
