"""FAT32's top folder with long names, on a block device (Microsoft's FAT specification, 1.03).

It stands in for `vfs.VfsFat` and behaves as FatFs does where that matters to a power cut: one cached
sector for tables and names, one for each file, and a file's length written only when it is flushed.
"""

import struct

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

SECTOR = 512
END = 0x0FFFFFFF
ENOENT, EIO, ENODEV, ENOSPC = 2, 5, 19, 28
_LONG, _ARCHIVE, _NOT_A_FILE, _DELETED = 0x0F, 0x20, 0x18, 0xE5
_LETTER_PLACES = (1, 3, 5, 7, 9, 14, 16, 18, 20, 22, 24, 28, 30)
_DATE = (2020 - 1980) << 9 | 1 << 5 | 1


class Entry:
    """A file's name, and the (sector, offset) of each slot that it takes; the last describes the file."""

    def __init__(self, name: str, slots: list[tuple[int, int]], cluster: int, size: int) -> None:
        self.name, self.slots, self.cluster, self.size = name, slots, cluster, size


class Volume:
    def __init__(self, device: "Any") -> None:
        self._device = device
        self._window, self._at, self._dirty = bytearray(SECTOR), -1, False
        start, boot = 0, self.sector(0)
        if boot[82:87] != b"FAT32" and boot[510:512] == b"\x55\xaa":
            start = struct.unpack_from("<I", boot, 454)[0]
            boot = self.sector(start)
        if boot[82:87] != b"FAT32":
            raise OSError(ENODEV)
        self.per_cluster, reserved, self._copies = struct.unpack_from("<BHB", boot, 13)
        total, self.table_sectors, _, self._root = struct.unpack_from("<IIII", boot, 32)
        self.table = start + reserved
        self._data = self.table + self._copies * self.table_sectors
        self.clusters = (start + total - self._data) // self.per_cluster + 2
        self._last = 2

    def read(self, sector: int, into: bytearray) -> None:
        if self._device.readblocks(sector, into):
            raise OSError(EIO)

    def write(self, sector: int, data: bytearray) -> None:
        if self._device.writeblocks(sector, data):
            raise OSError(EIO)

    def sector(self, sector: int, changing: bool = False) -> bytearray:
        if sector != self._at:
            self.sync()
            self._at = -1
            self.read(sector, self._window)
            self._at = sector
        self._dirty = self._dirty or changing
        return self._window

    def sync(self) -> None:
        if self._dirty:
            for copy in range(self._copies if self._at < self._data else 1):
                self.write(self._at + copy * self.table_sectors, self._window)
            self._dirty = False

    def first_sector(self, cluster: int) -> int:
        return self._data + (cluster - 2) * self.per_cluster

    def link(self, cluster: int) -> int:
        return struct.unpack_from("<I", self.sector(self.table + cluster // 128), cluster % 128 * 4)[0] & END

    def set_link(self, cluster: int, value: int) -> None:
        struct.pack_into("<I", self.sector(self.table + cluster // 128, True), cluster % 128 * 4, value)

    def allocate(self, after: int) -> int:
        """A free cluster, chained to `after` unless that is 0."""
        for step in range(self.clusters - 2):
            cluster = (self._last - 1 + step) % (self.clusters - 2) + 2
            if not self.link(cluster):
                self.set_link(cluster, END)
                if after:
                    self.set_link(after, cluster)
                self._last = cluster
                return cluster
        raise OSError(ENOSPC)

    def release(self, cluster: int) -> None:
        if cluster:
            self._last = cluster - 1
        while 2 <= cluster < self.clusters:
            following = self.link(cluster)
            self.set_link(cluster, 0)
            cluster = following

    def _slots(self, growing: bool = False) -> "Iterator[tuple[int, int]]":
        cluster = self._root
        while cluster < self.clusters:
            for sector in range(self.first_sector(cluster), self.first_sector(cluster + 1)):
                for offset in range(0, SECTOR, 32):
                    yield sector, offset
            following = self.link(cluster)
            if growing and following >= self.clusters:
                following = self.allocate(0)
                for sector in range(self.first_sector(following), self.first_sector(following + 1)):
                    self.write(sector, bytearray(SECTOR))
                self.set_link(cluster, following)
            cluster = following

    def entries(self) -> "Iterator[Entry]":
        name, slots = "", []  # type: str, list[tuple[int, int]]
        for sector, offset in self._slots():
            slot = self.sector(sector)[offset : offset + 32]
            if slot[0] == 0:
                return
            if slot[0] == _DELETED or (slot[11] == _LONG and slot[0] & 0x40):
                name, slots = "", []
            if slot[0] == _DELETED:
                continue
            slots.append((sector, offset))
            if slot[11] == _LONG:
                codes = [slot[at] | slot[at + 1] << 8 for at in _LETTER_PLACES]
                name = "".join(chr(code) for code in codes if 0 < code < 0xFFFF) + name
                continue
            if not slot[11] & _NOT_A_FILE:
                short = "".join(chr(code) for code in slot[:11])
                high, _, _, low, size = struct.unpack_from("<HHHHI", slot, 20)
                yield Entry(
                    name or (short[:8].rstrip() + "." + short[8:]).rstrip(". "), slots, high << 16 | low, size
                )
            name, slots = "", []

    def find(self, name: str) -> Entry:
        for entry in self.entries():
            if entry.name.upper() == name.upper():
                return entry
        raise OSError(ENOENT)

    def create(self, name: str) -> Entry:
        parts, slots = (len(name) + 12) // 13, []
        for sector, offset in self._slots(True):
            slots = slots + [(sector, offset)] if self.sector(sector)[offset] in (0, _DELETED) else []
            if len(slots) > parts:
                break
        short, check = ("%06X~1BIN" % ((sector - self._data) * 16 + offset // 32)).encode(), 0
        for byte in short:
            check = ((check & 1) << 7) + (check >> 1) + byte & 0xFF
        codes = [ord(letter) for letter in name] + [0] + [0xFFFF] * 12
        for i, (sector, offset) in enumerate(slots):
            slot, part = bytearray(32), parts - i
            if part:
                slot[0], slot[11], slot[13] = part | (0 if i else 0x40), _LONG, check
                for at, code in zip(_LETTER_PLACES, codes[13 * (part - 1) :]):
                    struct.pack_into("<H", slot, at, code)
            else:
                slot[:12] = short + bytes([_ARCHIVE])
                struct.pack_into("<H", slot, 24, _DATE)
            self.sector(sector, True)[offset : offset + 32] = slot
        return Entry(name, slots, 0, 0)

    def describe(self, entry: Entry) -> None:
        sector, offset = entry.slots[-1]
        fields = (entry.cluster >> 16, 0, _DATE, entry.cluster & 0xFFFF, entry.size)
        struct.pack_into("<HHHHI", self.sector(sector, True), offset + 20, *fields)

    def remove(self, name: str) -> None:
        entry = self.find(name)
        for sector, offset in entry.slots:
            self.sector(sector, True)[offset] = _DELETED
        self.release(entry.cluster)
        self.sync()

    def open(self, name: str, mode: str) -> "FatFile":
        try:
            entry = self.find(name)
        except OSError as error:
            if error.args[0] != ENOENT or "r" in mode:
                raise
            entry = self.create(name)
        if "w" in mode and entry.cluster:
            old, entry.cluster, entry.size = entry.cluster, 0, 0
            self.describe(entry)
            self.release(old)
        return FatFile(self, entry, mode)


class FatFile:
    def __init__(self, volume: Volume, entry: Entry, mode: str) -> None:
        self._volume, self._entry = volume, entry
        self.position = entry.size if "a" in mode else 0
        self._buffer, self._at, self._dirty, self._changed = bytearray(SECTOR), -1, False, "r" not in mode
        self._index, self._cluster = 0, entry.cluster

    def _load(self, growing: bool) -> int:
        """Bring the sector at the position into the buffer; returns the offset in it."""
        volume, entry = self._volume, self._entry
        index, within = divmod(self.position // SECTOR, volume.per_cluster)
        if not entry.cluster:
            entry.cluster = self._cluster = volume.allocate(0)
        if index < self._index:
            self._index, self._cluster = 0, entry.cluster
        while self._index < index:
            following = volume.link(self._cluster)
            if not 2 <= following < volume.clusters:
                if not growing:
                    raise OSError(EIO)
                following = volume.allocate(self._cluster)
            self._index, self._cluster = self._index + 1, following
        sector = volume.first_sector(self._cluster) + within
        if sector != self._at:
            self._store()
            if self.position // SECTOR * SECTOR < entry.size:
                volume.read(sector, self._buffer)
            self._at = sector
        return self.position % SECTOR

    def _store(self) -> None:
        if self._dirty:
            self._volume.write(self._at, self._buffer)
            self._dirty = False

    def read(self, count: int) -> bytes:
        parts, end = [], min(self._entry.size, self.position + count)
        while self.position < end:
            offset = self._load(False)
            parts.append(bytes(self._buffer[offset : offset + end - self.position]))
            self.position += len(parts[-1])
        return b"".join(parts)

    def write(self, data: bytes) -> None:
        done = 0
        while done < len(data):
            offset = self._load(True)
            count = min(len(data) - done, SECTOR - offset)
            self._buffer[offset : offset + count] = data[done : done + count]
            self._dirty = self._changed = True
            if count == SECTOR:
                self._store()
            done, self.position = done + count, self.position + count
            self._entry.size = max(self._entry.size, self.position)

    def flush(self) -> None:
        if self._changed:
            self._store()
            self._volume.describe(self._entry)
            self._volume.sync()
            self._changed = False

    close = flush
