"""Fetching recordings: only what is new, resumed where it stopped, and checked before it gets its name."""

import base64
import json
import re
import tempfile
import zlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from groundtone.device.client import Instrument, Refused
from groundtone.device.line import DeviceError
from groundtone.device.stationxml import write_stationxml

_REQUEST_BYTES = 24576
_FRUITLESS_TRIES = 20
_NAME = re.compile(r"G[0-9A-F]{4}-\d+\.(json|mseed)")

Progress = Callable[[str, int, int], None]  # file, bytes so far, bytes in all


@dataclass(frozen=True)
class Download:
    """`problems` has a sentence for each file that could not be fetched or trusted."""

    fetched: tuple[Path, ...]
    present: tuple[Path, ...]
    problems: tuple[str, ...]


def _crc(path: Path) -> int:
    crc = 0
    with open(path, "rb") as file:
        while block := file.read(1 << 20):
            crc = zlib.crc32(block, crc)
    return crc


def _append(instrument: Instrument, name: str, partial: Path, size: int, progress: Progress) -> None:
    """After a damaged line the rest of that request is dropped and asked for again."""
    fruitless, count = 0, _REQUEST_BYTES
    with open(partial, "ab") as file:
        while (start := file.tell()) < size:
            progress(name, start, size)
            answer, parts = instrument.exchange("read", {"name": name, "offset": start, "count": count})
            for part in parts:
                if part.get("offset") == file.tell():
                    file.write(base64.b64decode(part["data"]))
            file.flush()
            size, got = answer["size"], file.tell() - start
            count = min(_REQUEST_BYTES, 2 * count) if got == count else max(96, count // 4)
            fruitless = 0 if got else fruitless + 1
            if fruitless > _FRUITLESS_TRIES:
                raise DeviceError(f"{name}: the data keeps arriving damaged; try another cable")
    progress(name, size, size)


def fetch(instrument: Instrument, name: str, size: int, crc: int, target: Path, progress: Progress) -> None:
    partial = target.with_name(target.name + ".part")
    for _ in range(2):  # the second time from the start, in case what was there before was the fault
        _append(instrument, name, partial, size, progress)
        if _crc(partial) == crc:
            partial.replace(target)
            return
        partial.unlink()
    raise Refused(f"{name}: its checksum differs each time it is read; the card may be failing")


def stored_result(instrument: Instrument, name: str) -> dict[str, Any] | None:
    """The result in a recording's JSON file on the instrument."""
    file = f"{name}.json"
    with tempfile.TemporaryDirectory() as folder:
        crc = instrument.request("crc", name=file)["crc32"]
        size = instrument.request("read", name=file, offset=0, count=0)["size"]
        fetch(instrument, file, size, crc, Path(folder, file), lambda *_: None)
        return _sidecar(Path(folder, file)).get("result")


def _set_aside(path: Path) -> Path:
    """A different file with the same name is never overwritten."""
    number = 1
    while (aside := path.with_name(f"{path.name}.old{number}")).exists():
        number += 1
    return path.rename(aside)


def _sidecar(path: Path) -> dict[str, Any]:
    try:
        return dict(json.loads(path.read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def download(
    instrument: Instrument, folder: Path, progress: Progress = lambda *_: None, erase: bool = False
) -> Download:
    """Bring `folder` up to date. `erase` then frees the flash of the results that were kept there."""
    items = instrument.recordings()
    folder.mkdir(parents=True, exist_ok=True)
    fetched, present, problems = [], [], []
    for item in items:
        sidecar_path, complete = folder / f"{item['id']}.json", True
        for name, size in sorted(item["files"].items()):  # the JSON file first: it has the data's checksum
            if not _NAME.fullmatch(name):
                raise DeviceError(f"the instrument lists {name!r}, which is no recording's name")
            target = folder / name
            recorded = (
                (_sidecar(sidecar_path).get("data") or {}).get("crc32") if name.endswith(".mseed") else None
            )
            try:
                local = _crc(target) if target.is_file() else None
                crc = (
                    local
                    if local is not None and local == recorded
                    else instrument.request("crc", name=name)["crc32"]
                )
                if recorded not in (None, crc):
                    problems.append(f"{name}: changed on the card since it was recorded; treat it with care")
                if local == crc:
                    present.append(target)
                    continue
                if local is not None:
                    problems.append(
                        f"{name}: a different file had this name, and is now {_set_aside(target).name}"
                    )
                fetch(instrument, name, size, crc, target, progress)
                fetched.append(target)
            except Refused as error:
                problems.append(f"{name}: {error}")
                complete = False
        sidecar, response = _sidecar(sidecar_path), sidecar_path.with_suffix(".xml")
        if sidecar and len(item["files"]) > 1 and (sidecar_path in fetched or not response.exists()):
            write_stationxml(sidecar, response)
            fetched.append(response)
        if erase and complete and item["place"] == "flash":
            instrument.request("erase", name=sidecar_path.name, crc32=_crc(sidecar_path))
    return Download(tuple(fetched), tuple(present), tuple(problems))
