"""The container of an xls workbook: a small file system, which Microsoft's specification [MS-CFB] describes.

A stream is a chain of sectors, and an allocation table gives the sector that follows each.
"""

import struct
from collections.abc import Sequence

SIGNATURE = b"\xd0\xcf\x11\xe0"

_NO_SECTOR = 0xFFFFFFFA  # From here on, a number marks the end of a chain or a free sector.
_ENTRY = struct.Struct("<64sH50xII4x")  # In the directory: the name, its length, the first sector and the size.
_SMALL_SECTOR_BYTES = 64
_LEAST_LARGE_STREAM_BYTES = 4096  # A smaller stream lies within that of the root, in small sectors.


def read_stream(data: bytes, names: Sequence[str]) -> bytes | None:
    """The first stream that has one of these names, in lower case. A damaged file may raise any error."""
    sector_bytes = 1 << min(data[30], 12)
    sectors = memoryview(data)[sector_bytes:]
    first_directory, first_small_table, next_index = struct.unpack_from("<I8xI4xI", data, 48)

    # The header lists the first sectors of the allocation table, and a chain of index sectors lists the rest.
    table_sectors = _numbers(data[76:512])
    while next_index < _NO_SECTOR and len(table_sectors) * sector_bytes <= len(data):
        *listed, next_index = _numbers(_joined(sectors, [next_index], sector_bytes))
        table_sectors += listed
    table_sectors = [sector for sector in dict.fromkeys(table_sectors) if sector < _NO_SECTOR]
    table = _numbers(_joined(sectors, table_sectors, sector_bytes))

    def large_stream(first: int) -> bytes:
        return _joined(sectors, _chain(table, first), sector_bytes)

    entries = list(_ENTRY.iter_unpack(large_stream(first_directory)))
    if not entries:
        raise ValueError("the directory is missing")
    for name, name_bytes, first, size in entries:
        if name[:name_bytes].decode("utf-16-le", "replace").rstrip("\0").lower() not in names:
            continue
        if size >= _LEAST_LARGE_STREAM_BYTES:
            return large_stream(first)[:size]
        _, _, first_of_root, _ = entries[0]
        chain = _chain(_numbers(large_stream(first_small_table)), first)
        return _joined(memoryview(large_stream(first_of_root)), chain, _SMALL_SECTOR_BYTES)[:size]
    return None


def _numbers(data: bytes) -> list[int]:
    return list(struct.unpack_from(f"<{len(data) // 4}I", data))


def _chain(table: Sequence[int], sector: int) -> list[int]:
    chain: list[int] = []
    while sector < _NO_SECTOR:
        if len(chain) > len(table):
            raise ValueError("a chain of sectors has no end")
        chain.append(sector)
        sector = table[sector]
    return chain


def _joined(sectors: memoryview, chain: Sequence[int], size: int) -> bytes:
    return b"".join(sectors[sector * size : (sector + 1) * size] for sector in chain)
