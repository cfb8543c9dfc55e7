"""An RP2040's flash: a MicroPython UF2 image, and the littlefs volume that it expects behind itself."""

import struct
from dataclasses import dataclass
from pathlib import Path

from littlefs import LittleFS, LittleFSError, UserContext

from groundtone.errors import GroundtoneError, InputError

_XIP, _MOST_BYTES, _SECTOR = 0x10000000, 16 << 20, 4096
_UF2_BLOCK, _UF2_MAGIC, _RP2040_FAMILY, _NOT_FLASH = 512, b"UF2\nWQ]\x9e", 0xE48BFF56, 1
# The Pico SDK's binary_info: a marker near the start, then the bounds of a table of pointers to entries.
_INFO_MARKER, _DRIVE_ENTRY = struct.pack("<I", 0x7188EBF2), b"\x07\x00MP"


@dataclass(frozen=True)
class Image:
    program: bytes
    volume_at: int
    volume_bytes: int


def read_image(path: Path) -> Image:
    try:
        with path.open("rb") as file:
            data = file.read(2 * _MOST_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot read the image ({error.strerror})") from error
    if not data.startswith(_UF2_MAGIC):
        raise InputError(f"{path}: not a UF2 image")
    program = _program(path, data)
    place = _volume_place(program)
    if place is None:
        raise InputError(f"{path}: not a MicroPython image: it declares no file system")
    if b"ulab\0" not in program:
        raise InputError(
            f"{path}: this MicroPython has no ulab; "
            "take the Pico's image from https://github.com/v923z/micropython-builder/releases"
        )
    return Image(program, *place)


def _program(path: Path, data: bytes) -> bytes:
    program, missing = bytearray(), 0
    damaged = InputError(f"{path}: the UF2 image is damaged or cut short")
    if len(data) % _UF2_BLOCK:
        raise damaged
    for at in range(0, len(data), _UF2_BLOCK):
        magic, flags, address, size, number, count, family = struct.unpack_from("<8s6I", data, at)
        if magic != _UF2_MAGIC or size > _UF2_BLOCK - 36:
            raise damaged
        if family == _RP2040_FAMILY:
            missing, offset = count - 1 - number, address - _XIP
            if not flags & _NOT_FLASH and 0 <= offset <= _MOST_BYTES - size:
                program += b"\xff" * (offset - len(program))
                program[offset : offset + size] = data[at + 32 : at + 32 + size]
    if not program:
        raise InputError(f"{path}: not an image for the RP2040's flash (a Pico 2 cannot be emulated)")
    if missing:
        raise damaged
    return bytes(program)


def _volume_place(program: bytes) -> tuple[int, int] | None:
    marker = program.find(_INFO_MARKER, 0, 1024)
    if marker < 0:
        return None
    try:
        first, end = struct.unpack_from("<II", program, marker + 4)
        for (entry,) in struct.iter_unpack("<I", program[first - _XIP : end - _XIP]):
            if program.startswith(_DRIVE_ENTRY, entry - _XIP):
                address, size = struct.unpack_from("<II", program, entry - _XIP + 8)
                return (address - _XIP, size) if _XIP < address <= _XIP + _MOST_BYTES - size else None
    except struct.error:
        pass
    return None


def _volume(content: bytearray) -> LittleFS:
    return LittleFS(
        UserContext(buffer=content),
        mount=False,
        block_size=_SECTOR,
        block_count=len(content) // _SECTOR,
        read_size=32,
        prog_size=256,
        cache_size=1024,  # as MicroPython's, so that the same files are kept inside their folder's block
    )


def pack(files: dict[str, bytes], size: int) -> bytes:
    """A path that ends in a slash is a folder."""
    content = bytearray(b"\xff" * size)
    volume = _volume(content)
    volume.format()
    volume.mount()
    try:
        for path, data in files.items():
            folder, _, name = path.rpartition("/")
            if folder:
                volume.makedirs(folder, exist_ok=True)
            if name:
                with volume.open(path, "wb") as file:
                    file.write(data)
    except (LittleFSError, OSError) as error:
        raise InputError(f"the board's files do not fit the image's {size >> 10} KB of flash") from error
    return bytes(content)


def unpack(content: bytes) -> dict[str, bytes]:
    volume, files = _volume(bytearray(content)), {}
    try:
        volume.mount()
    except LittleFSError as error:
        raise GroundtoneError(f"the emulated board's file system no longer mounts ({error})") from error
    for folder, folders, names in volume.walk("/"):
        base = folder.rstrip("/") + "/"
        files.update({f"{base}{name}/": b"" for name in folders})
        for name in names:
            with volume.open(base + name, "rb") as file:
                files[base + name] = file.read()
    return files
