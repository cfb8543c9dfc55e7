"""What a file is, from a glance at its content: its format, and whether it holds a single component."""

import re
import struct
from dataclasses import dataclass
from pathlib import Path
from typing import IO

import numpy as np

from groundtone.records.sources import open_source
from groundtone.records.text import encoding_of, is_blank, plain, sniff

HEAD_BYTES = 1 << 16

_MSEED2 = re.compile(rb"[0-9 \0]{6}[DRQM][ \0]")
_MSEED3 = b"MS\x03"
_SAC_BYTES = 632
_PEER_SIZE = re.compile(r"NPTS\s*=.*DT\s*=|NPTS\s*,\s*DT", re.IGNORECASE)
_KEY_VALUE = re.compile(r"^\W*(SAMP_FREQ|CH0_ID)\s*=", re.IGNORECASE | re.MULTILINE)
_OBSPY_TEXT = re.compile(r"TIMESERIES |Origin Time |DELTA: |(BEGIN|WID2|WID1|DATA_TYPE) ")


@dataclass(frozen=True)
class Glance:
    """`channel` is None unless the file holds one component; it is empty if the file does not name it.

    `format` is mseed, mseed3, sac, saf, peer, columns, `other` for what ObsPy may know, or `prose` for text
    with no columns of numbers.
    """

    format: str
    channel: str | None = None
    station: str = ""
    span_s: tuple[float, float] | None = None


def format_of(head: bytes, size: int) -> str:
    if _MSEED2.match(head) and encoding_of(head[:512]) is None:
        return "mseed"
    if head.startswith(_MSEED3):
        return "mseed3"
    if _sac_order(head):
        return "sac"
    encoding = encoding_of(head)
    if encoding is None:
        return "other"
    text = plain(head.decode(encoding, errors="replace")).lstrip()
    if "sesame ascii" in text[:200].lower() or _KEY_VALUE.search(text):
        return "saf"
    if _PEER_SIZE.search(text[:2000]):
        return "peer"
    is_sac = re.search(r"-12345\.0.*-12345\.0", text[:400], re.DOTALL)
    return "other" if is_sac or _OBSPY_TEXT.match(text) else "columns"


def _sac_order(head: bytes) -> str | None:
    if len(head) < _SAC_BYTES:
        return None
    for order in "<>":
        (step,), (version,) = (
            struct.unpack_from(order + "f", head),
            struct.unpack_from(order + "i", head, 304),
        )
        if version in (6, 7) and step > 0:
            return order
    return None


def _seconds(year: int, day: int, hour: int, minute: int, second: int) -> float:
    start = np.datetime64(min(max(year, 1), 9999) - 1970, "Y").astype("datetime64[s]").astype(np.int64)
    return float(start) + (day - 1) * 86400 + hour * 3600 + minute * 60 + second


def _label(raw: bytes) -> str:
    return raw.decode("ascii", errors="replace").strip(" \0").replace("-12345", "")


def _glance_mseed(file: IO[bytes], head: bytes, size: int) -> Glance:
    """Channels lie interleaved or one after another, so look at the start and at places all along."""
    seen, times = set(), []
    for place in sorted({size * eighth // 8 // 4096 * 4096 for eighth in range(8)} | {max(0, size - 8192)}):
        file.seek(place := place // 128 * 128)
        part = head if place == 0 else file.read(8192)
        for at in range(0, len(part) - 48, 128):
            if _MSEED2.match(part, at):
                seen.add(part[at + 8 : at + 20])
                if len(seen) > 1:
                    return Glance("mseed")
                order = ">" if 1900 <= int.from_bytes(part[at + 20 : at + 22], "big") <= 2100 else "<"
                times.append(struct.unpack_from(order + "HHBBB", part, at + 20))
    if not seen:
        return Glance("mseed")
    code = seen.pop()
    station = _label(code[10:] + code[:9])
    return Glance("mseed", _label(code[7:10]), station, (_seconds(*min(times)), _seconds(*max(times))))


def _glance_sac(head: bytes) -> Glance:
    order = _sac_order(head) or "<"
    step, begin = struct.unpack_from(order + "f16xf", head)
    *clock, _, _, _, _, count = struct.unpack_from(order + "10i", head, 280)
    start = _seconds(*clock) + begin
    span = (start, start + step * count) if clock[0] > 0 else None
    return Glance("sac", _label(head[600:608]), _label(head[440:448]), span)


def peer_title(lines: list[str]) -> tuple[str, str]:
    """The event and station, and the component, from the second line of a PEER file."""
    filled = [line for line in lines[:20] if not is_blank(line)]
    title, _, component = filled[min(1, len(filled) - 1)].strip(' \t,;"').rpartition(",")
    return title.strip(), (component.split() or [""])[0]


def _glance_text(head: bytes, kind: str) -> Glance:
    lines = plain(head.decode(encoding_of(head) or "utf-8", errors="replace")).split("\n")
    if kind == "peer":
        title, component = peer_title(lines)
        return Glance("peer", component, title)
    last = [line for line in lines[:-1] if not is_blank(line)][-50:]
    dialect = sniff(last)
    counts = sorted(sum(dialect.number(cell) is not None for cell in dialect.split(line)) for line in last)
    width = counts[len(counts) // 2] if counts else 0
    return Glance("columns", "" if width < 3 else None) if width else Glance("prose")


def _glance_other(file: IO[bytes]) -> Glance:
    import warnings

    import obspy

    file.seek(0)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            stream = obspy.read(file, headonly=True)
    except Exception:  # ObsPy raises anything; reading the file for real gives the message
        return Glance("unknown")
    if len({trace.id for trace in stream}) != 1 or not (stream[0].stats.channel or len(stream) == 1):
        return Glance("other")
    span = min(t.stats.starttime.timestamp for t in stream), max(t.stats.endtime.timestamp for t in stream)
    return Glance("other", stream[0].stats.channel, stream[0].stats.station, span)


def glance(path: Path) -> Glance:
    with open_source(path) as (file, size):
        head = file.read(HEAD_BYTES)
        kind = format_of(head, size)
        if kind == "mseed":
            return _glance_mseed(file, head, size)
        if kind == "sac":
            return _glance_sac(head)
        if kind in ("peer", "columns"):
            return _glance_text(head, kind)
        return Glance(kind) if kind == "saf" else _glance_other(file)
