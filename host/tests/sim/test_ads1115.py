"""The simulated ADS1115, as Adafruit's unmodified driver and the datasheet see it."""

import math

import pytest
from adafruit_ads1x15 import ADS1115, AnalogIn
from adafruit_ads1x15 import ads1x15 as driver

from groundtone.sim.parts.ads1115 import Ads1115

PINS_V = (1.9, 1.2, 0.3, 1.65)


class Bus:
    """CircuitPython's I2C, where each transfer takes 100 µs."""

    def __init__(self, chip):
        self.chip, self.now_us = chip, 0.0

    def try_lock(self):
        return True

    def unlock(self):
        pass

    def sleep(self, seconds):
        self.now_us += seconds * 1e6

    def writeto(self, address, data, start=0, end=None):
        self.sleep(1e-4)
        self.chip.write(self.now_us, bytes(data[start:end]))

    def readfrom_into(self, address, into, start=0, end=None):
        self.sleep(1e-4)
        into[start:end] = self.chip.read(self.now_us, len(into[start:end]))

    def writeto_then_readfrom(self, address, data, into, out_start, out_end, in_start, in_end):
        self.writeto(address, data, out_start, out_end)
        self.readfrom_into(address, into, in_start, in_end)


@pytest.fixture
def chip():
    return Ads1115(lambda pin, time_us: PINS_V[pin])


@pytest.mark.parametrize("rate", [8, 128, 860])
def test_adafruits_driver_reads_every_input(chip, rate):
    adc = ADS1115(Bus(chip), gain=2, data_rate=rate)
    for pin in range(4):
        assert AnalogIn(adc, pin).voltage == pytest.approx(PINS_V[pin], abs=2e-4)
    for plus, minus in ((0, 1), (0, 3), (1, 3), (2, 3)):
        assert AnalogIn(adc, plus, minus).voltage == pytest.approx(PINS_V[plus] - PINS_V[minus], abs=2e-4)


def test_adafruits_driver_follows_a_changing_input_in_continuous_mode(monkeypatch):
    """On A0 against A1, as after a reset: version 3.0.5 never moves the multiplexer in this mode."""
    bus = Bus(Ads1115(lambda pin, time_us: 0.0 if pin else 0.5 + (time_us > 1e5)))
    monkeypatch.setattr(driver, "time", bus)
    channel = AnalogIn(ADS1115(bus, gain=2, mode=driver.Mode.CONTINUOUS), 0, 1)
    assert channel.voltage == pytest.approx(0.5, abs=2e-4)
    bus.sleep(0.2)
    assert channel.voltage == pytest.approx(1.5, abs=2e-4)


def test_codes_saturate(chip):
    adc = ADS1115(Bus(chip), gain=16)
    assert (AnalogIn(adc, 0, 1).value, AnalogIn(adc, 2, 3).value) == (32767, -32768)


def register(chip, time_us, pointer):
    chip.write(time_us, bytes([pointer]))
    return int.from_bytes(chip.read(time_us, 2), "big", signed=pointer == 0)


def test_registers_after_reset(chip):
    assert [register(chip, 0, pointer) for pointer in range(4)] == [0, 0x8583, 0x8000, 0x7FFF]


def test_an_early_read_is_stale_and_an_early_start_is_ignored(chip):
    chip.write(0, b"\x01\xc5\xe3")  # A0
    assert (register(chip, 1000, 0), register(chip, 1000, 1) >> 15) == (0, 0)
    chip.write(1100, b"\x01\xd5\xe3")  # A1, too soon
    assert register(chip, 9000, 0) == pytest.approx(1.9 / 2.048 * 32768, abs=3)
    assert chip.misuses == 1


def test_a_conversion_averages_its_input():
    chip = Ads1115(lambda pin, time_us: 1 + math.sin(2 * math.pi * 128e-6 * time_us), speed=1)
    chip.write(0, b"\x01\xc5\x83")  # 128 samples a second has a null at 128 Hz
    assert register(chip, 9000, 0) == pytest.approx(16000, abs=3)
