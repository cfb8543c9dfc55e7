"""From the press of the button to the first sample."""

from micropython import const

from groundtone_core import VERSION
from groundtone_core.instrument import RANGES_V, choose_range, describe
from groundtone_device.archive import FORMAT
from groundtone_device.checks import extremes, test_channels
from groundtone_device.faults import Fault
from groundtone_device.job import WAIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from groundtone_device.app import App
    from groundtone_device.recording import Recording

_RING_DOWN_FRAMES = const(60)
_RANGE_BEGINS = const(150)  # frames after sampling starts, unless the board is slow
_RECORD_BEGINS = const(620)
_RANGE_FRAMES = const(256)
_LEAD_FRAMES = const(40)  # time to write the header before the first sample
_SAMPLE_DELAY_US = const(850)  # from the tick to the middle of the ADC's averaging


def open_recording(app: "App", recording: "Recording") -> "Iterator[bool | None]":
    """Leaves the sampler running."""
    bits = app.board.adc_bits()
    yield None
    from groundtone_device.occasional import upkeep

    try:
        upkeep.prepare(app, app.settings)
    except ValueError:
        raise Fault("no-memory")
    yield from upkeep.open_card(app)
    recording.analyser, recording.id = app.analyser, upkeep.next_id(app)
    app.board.sampler.start(RANGES_V[-1])
    yield from _settle(app, recording, bits)


def _settle(app: "App", recording: "Recording", bits: int) -> "Iterator[bool | None]":
    """Test the channels while the press of the button dies away, then choose the ADC's range."""
    board, sampler = app.board, app.board.sampler
    board.clock.restart_fit()
    fault = yield from test_channels(board)
    if fault:
        raise fault
    first = max(_RANGE_BEGINS, sampler.ready + _RING_DOWN_FRAMES)
    while sampler.ready < first + _RANGE_FRAMES and not recording.stopping:
        recording.progress = sampler.ready / _RECORD_BEGINS
        yield WAIT
    if recording.stopping:
        return
    peak = max(
        abs(code) for channel in range(3) for code in extremes(sampler, channel, first, first + _RANGE_FRAMES)
    )
    instrument = describe(board.profile, choose_range(peak * RANGES_V[-1] / 32768), app.geophones, bits)
    if bits < 16:
        recording.warn("adc-12-bit")
    sampler.set_range(instrument["full_scale_v"])
    yield from recording.analyser.begin(instrument)
    recording.first = max(_RECORD_BEGINS, sampler.ready + _LEAD_FRAMES)
    recording.start_local_us = board.clock.local_us(sampler.tick_of(recording.first)) + _SAMPLE_DELAY_US
    recording.header = {
        "kind": "groundtone-recording",
        "format": FORMAT,
        "firmware": VERSION,
        "id": recording.id,
        "station": board.station,
        "site": recording.settings["site"],
        "state": "recording",
        "settings": recording.settings,
        "instrument": instrument,
        "clock": {"start_us": board.clock.utc_us(recording.start_local_us) // 100 * 100},
        "position": None,
        "data": None,
        "failed_channel": None,
    }
    recording.note_place_and_time()
