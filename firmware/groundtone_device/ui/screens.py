"""What each screen looks like."""

from math import log

from micropython import const

from groundtone_core.evidence import Evidence
from groundtone_device.ui.canvas import COLUMNS, Canvas, wrap

_CURVE_WIDTH = const(114)
_METER_X = const(117)
_RAW_NOTES = {"none": "No raw data kept", "part": "Raw data incomplete"}


def number(value: float) -> str:
    """About three digits."""
    return ("%.2f" if value < 9.995 else "%.1f" if value < 99.95 else "%.0f") % value


def period(seconds: float) -> str:
    return ("%.3f s" if seconds < 0.9995 else "%.2f s") % seconds


def duration(seconds: float) -> str:
    minutes, rest = divmod(int(seconds), 60)
    return "%d:%02d" % (minutes, rest) if minutes < 100 else "%dh%02d" % divmod(minutes, 60)


def headline(notice: str) -> str:
    return notice.split(". ")[0]


def length(settings: dict) -> str:
    return "%g min" % settings["minutes"] if settings["stop"] == "fixed" else settings["stop"]


def paragraph(canvas: Canvas, first_row: int, lines: list[str], rows: int) -> None:
    for row, line in enumerate(lines[:rows]):
        canvas.text(first_row + row, line)


def curve(
    canvas: Canvas, evidence: Evidence, band: tuple | None, f0_hz: float | None, top: int, bottom: int
) -> None:
    """H/V from 0 up, on a log frequency axis: filled inside the usable band, a bare line outside it."""
    frequency, hv = evidence.frequency_hz, evidence.hv
    last, height = len(hv) - 1, bottom - top - 2
    scale = height / max(
        3.0, max(max(hv[i : i + 25]) for i in range(0, len(hv), 25))
    )  # short calls for an ESP32
    span = log(frequency[last] / frequency[0])
    before = bottom - 2 - int(hv[0] * scale)
    for x in range(_CURVE_WIDTH):
        i = (x * last + _CURVE_WIDTH // 2) // (_CURVE_WIDTH - 1)
        y = bottom - 2 - int(hv[i] * scale)
        canvas.stroke(x, min(y, before), max(y, before))
        if band and band[0] <= frequency[i] <= band[1]:
            canvas.stroke(x, y, bottom - 2, 0x55 if x & 1 else 0xAA)
        canvas.stroke(x, bottom - 1, bottom - 1)
        before = y
    for mark_hz, y in ((1.0, bottom), (10.0, bottom), (f0_hz, top)):
        if mark_hz and frequency[0] < mark_hz < frequency[last]:
            canvas.stroke(round(log(mark_hz / frequency[0]) / span * (_CURVE_WIDTH - 1)), y, bottom)


def meters(canvas: Canvas, swings: list[int]) -> None:
    """Z, N and E, from one count to the ADC's whole range on a log scale."""
    for row in range(2, 7):
        canvas.frame[row * 128 + _METER_X : (row + 1) * 128] = bytes(128 - _METER_X)
    for channel, swing in enumerate(swings):
        top = 55 - int(log(swing + 1) / log(65536) * 38)
        for x in range(_METER_X + 4 * channel, _METER_X + 4 * channel + 3):
            canvas.stroke(x, top, 55)
            canvas.stroke(x, 17, 17)


def ready(
    canvas: Canvas, settings: dict, card: str, battery_v: float | None, gps: bool, notices: list[str]
) -> None:
    canvas.line(0, "Groundtone", "%.1f V" % battery_v if battery_v else "USB", True)
    if notices:
        paragraph(canvas, 2, wrap(notices[0]) if len(notices) == 1 else [headline(one) for one in notices], 4)
    else:
        canvas.large(2, "Ready", 2)
        canvas.line(5, settings["preset"], length(settings))
    canvas.line(6, card, "GPS" if gps else "no GPS")
    canvas.line(7, "REC start", "MENU more")


def progress(canvas: Canvas, title: str, fraction: float) -> None:
    canvas.line(0, "Groundtone", "", True)
    canvas.line(2, title + "...")
    canvas.bar(4, fraction)


def figures(canvas: Canvas, result: dict) -> None:
    """Rows 1 to 4: the period in large digits, but only where there is a peak to believe in."""
    if result["verdict"] in ("clear", "unclear") and result["f0_hz"]:
        canvas.large(1, period(result["period_s"]), 3)
        canvas.line(4, "f0 %s Hz" % number(result["f0_hz"]), "A %.1f" % result["amplitude"])
    else:
        canvas.large(2, "no peak" if result["verdict"] == "flat" else "no answer", 2)


def result(canvas: Canvas, summary: dict) -> None:
    verdict, name = summary["verdict"].replace("_", " ").upper(), summary["name"]
    canvas.line(0, verdict, name[-(COLUMNS - 1 - len(verdict)) :], True)
    figures(canvas, summary)
    row = 5
    if summary["verdict"] in ("clear", "unclear") and summary["f0_hz"]:
        canvas.line(5, "Kg " + number(summary["kg"]), "depth %.0f m" % summary["depth_m"])
        row = 6
    lines = wrap(summary["reason"]) if summary["reason"] else []
    if not lines:
        lines = [
            "%d/%d windows in %s"
            % (summary["windows_used"], summary["windows_total"], duration(summary["recorded_s"]))
        ]
    paragraph(canvas, row, lines, 8 - row)
    note = _RAW_NOTES.get(summary["raw_data"])
    if note:
        canvas.line(7, note, "", True)
    elif row + len(lines) > 8 or (summary["warnings"] and row + len(lines) < 8):
        canvas.line(7, "MENU: read the notes")


def notes(summary: dict) -> list[str]:
    band, lines = summary["usable_band_hz"], []
    texts = [summary["reason"], "Usable from %.2f to %.0f Hz." % tuple(band) if band else "No usable band."]
    if summary["depth_m"]:
        texts.append("Depth is for Vs %g m/s." % summary["settings"]["vs_m_s"])
    for text in texts + summary["warnings"]:
        lines += wrap(text) if text else []
    return lines


def calibration(canvas: Canvas, geophones: list[dict]) -> None:
    canvas.line(0, "Calibrated", "", True)
    canvas.line(2, "    Hz  damp.  V/m/s")
    for row, one in enumerate(geophones):
        values = ("ZNE"[row], one["frequency_hz"], one["damping"], one["sensitivity_v_m_s"])
        canvas.line(3 + row, "%s %5.2f %5.2f %6.1f" % values)
