"""The zip archive that an xlsx, xlsb or ods workbook is."""

import io
import posixpath
import zipfile
from typing import NamedTuple
from xml.etree import ElementTree

from railrel._tables.sources.limits import MAX_BYTES, megabytes
from railrel.errors import InputError

# An archive that unpacks to more than this many times its size, and to more than this many bytes, is no real table.
_MAX_PACKING = 200
_HARMLESS_BYTES = 20_000_000


class Link(NamedTuple):
    """A part to which another refers."""

    kind: str
    """Such as ``worksheet`` or ``sharedStrings``."""
    part: str


class Archive:
    """The parts of a workbook, whose names match in any case. One that would fill memory is refused."""

    def __init__(self, name: str, data: bytes) -> None:
        self._zip = zipfile.ZipFile(io.BytesIO(data))
        entries = self._zip.infolist()
        self._parts = {entry.filename.replace("\\", "/").lower(): entry for entry in entries}
        unpacked = sum(entry.file_size for entry in entries)
        if unpacked > min(MAX_BYTES, max(_MAX_PACKING * len(data), _HARMLESS_BYTES)):
            raise InputError(
                f"{name} unpacks to {megabytes(unpacked)}, which is too much for its size or past the limit of "
                f"{megabytes(MAX_BYTES)}; save the sheet as CSV"
            )

    def __contains__(self, part: str) -> bool:
        return part.lower() in self._parts

    def read(self, part: str) -> bytes:
        """The content of a part."""
        entry = self._parts[part.lower()]
        with self._zip.open(entry) as file:
            return file.read(entry.file_size)

    def links(self, part: str) -> dict[str, Link]:
        """The parts to which a part refers, by their identifiers. With ``""``, those of the archive itself."""
        folder, file = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{file}.rels")
        if listing not in self:
            return {}
        links = {}
        for link in ElementTree.fromstring(self.read(listing)):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            links[link.get("Id", "")] = Link(posixpath.basename(link.get("Type", "")), target)
        return links
