"""The virtual chip must be as unkind as the real ones."""

import pytest

from groundtone.sim.costs import ESP32, PICO
from groundtone.sim.processor import Halted, Processor, Source


def ticking(costs, hard, handler=None):
    cpu, ran = Processor(costs, lambda: None, 0), []
    cpu.horizon = float("inf")
    cpu.sources["tick"] = Source(
        2500, lambda due: due + 2500, handler or (lambda _: ran.append(cpu.now)), hard
    )
    return cpu, ran


def test_hard_ticks_cut_into_a_long_call():
    cpu, ran = ticking(PICO, True)
    cpu.block(250_000)
    assert len(ran) == 100


def test_soft_ticks_wait_in_a_queue_of_eight_and_the_rest_are_dropped():
    cpu, ran = ticking(ESP32, False)
    cpu.block(250_100)
    assert ran == []
    cpu.interpret(1)
    assert (len(ran), cpu.dropped_callbacks) == (8, 92)


def test_ticks_masked_by_a_flash_write_are_replayed_back_to_back():
    cpu, ran = ticking(PICO, True)
    cpu.mask(60_100)
    cpu.interpret(1)
    assert len(ran) == 24
    assert ran[-1] - ran[0] < 1000


def test_a_hard_handler_cannot_allocate():
    cpu, _ = ticking(PICO, True, lambda _: cpu.allocate(16))
    with pytest.raises(MemoryError):
        cpu.sleep(3000)


def test_garbage_brings_a_collection_by_itself():
    cpu, _ = ticking(ESP32, False)
    cpu.allocate(ESP32.spare_heap + 1)
    assert cpu.now >= ESP32.collect_us


def test_the_watchdog_ends_an_endless_loop():
    cpu, _ = ticking(PICO, True)
    cpu.watchdog_due, cpu.hung = 1e6, True
    with pytest.raises(Halted):
        cpu.interpret(1)
    assert cpu.now == pytest.approx(1e6, abs=100)
