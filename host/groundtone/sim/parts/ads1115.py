"""The ADS1115 at its registers (TI SBAS444, sections 7 and 8), with its timing and its traps."""

import random
from collections.abc import Callable

_RESET = (0x0000, 0x8583, 0x8000, 0x7FFF)
_PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3), (0, None), (1, None), (2, None), (3, None))
_RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
_RATES = {16: (8, 16, 32, 64, 128, 250, 475, 860), 12: (128, 250, 490, 920, 1600, 2400, 3300, 3300)}
_START, _SINGLE_SHOT, _MUX_AND_RANGE = 0x8000, 0x0100, 0x7E00
_WAKE_US = 25.0
_REST_US = 15e3
_GAUSS_POINTS = (0.2113, 0.7887)


class Ads1115:
    """`volts(pin, time_us)` is what lies on A0 to A3.

    `speed` is the chip's own clock over the nominal (the datasheet allows 0.9 to 1.1), and `bits` is 12
    for an ADS1015 sold under the wrong name. `misuses` counts what the datasheet leaves undefined.
    """

    def __init__(
        self, volts: Callable[[int, float], float], speed: float = 0.92, bits: int = 16, seed: int = 0
    ) -> None:
        self.speed, self.bits = speed, bits
        self.misuses = 0
        self.on_conversion: Callable[[float, int, int], None] | None = None  # start time, MUX, code
        self.on_wake: Callable[[float], None] | None = None  # a conversion starts after a long rest
        self._volts, self._seed, self._last_start_us = volts, seed, -_REST_US
        self.replay_noise()
        self.reset()

    def replay_noise(self) -> None:
        self._noise = random.Random(self._seed).gauss

    def reset(self) -> None:
        self._registers = list(_RESET)
        self._pointer = 0
        self._converting: tuple[float, float, int] | None = None  # start, end, configuration

    def write(self, time_us: float, data: bytes) -> None:
        self._catch_up(time_us)
        if data:
            self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == 0:
            return
        value = data[1] << 8 | data[2]
        self._registers[self._pointer] = value
        if self._pointer != 1:
            return
        if self._converting is None:
            if value & _START or not value & _SINGLE_SHOT:
                if self.on_wake and time_us - self._last_start_us >= _REST_US:
                    self.on_wake(time_us)
                self._last_start_us = time_us
                self._begin(time_us + _WAKE_US)
        elif self._converting[2] & _SINGLE_SHOT and (value ^ self._converting[2]) & _MUX_AND_RANGE:
            self.misuses += 1  # and the start is ignored, as it always is during a conversion

    def read(self, time_us: float, count: int) -> bytes:
        self._catch_up(time_us)
        value = self._registers[self._pointer]
        if self._pointer == 1:
            value = value & ~_START if self._converting else value | _START
        return (value.to_bytes(2, "big") + b"\xff" * count)[:count]

    def _begin(self, time_us: float) -> None:
        config = self._registers[1]
        self._converting = (
            time_us,
            time_us + 1e6 / (_RATES[self.bits][config >> 5 & 7] * self.speed),
            config,
        )

    def _catch_up(self, time_us: float) -> None:
        while self._converting and self._converting[1] <= time_us:
            start, end, config = self._converting
            code = self._code(start, end, config)
            self._registers[0], self._converting = code & 0xFFFF, None
            if self.on_conversion:
                self.on_conversion(start, config >> 12 & 7, code)
            if not self._registers[1] & _SINGLE_SHOT:
                self._begin(end)

    def _code(self, start: float, end: float, config: int) -> int:
        """The input's average over the conversion, with noise, rounded and saturated."""
        plus, minus = _PAIRS[config >> 12 & 7]
        length, total = end - start, 0.0
        points = _GAUSS_POINTS if length < 3000 else [(i + 0.5) / 32 for i in range(32)]
        for fraction in points:
            when = start + fraction * length
            total += self._volts(plus, when) - (0.0 if minus is None else self._volts(minus, when))
        full_scale, step = _RANGES_V[config >> 9 & 7], 1 << (16 - self.bits)
        counts = total / len(points) / full_scale * 32768 / step + self._noise(
            0, 0.8 if full_scale < 0.5 and step == 1 else 0.5
        )
        return max(-32768, min(32768 - step, round(counts) * step))
