"""Joining the chunks in which a long run is done."""

from collections.abc import Sequence
from typing import Any, TypeVar

import numpy as np

Record = TypeVar("Record", bound=tuple[Any, ...])


def concatenated(chunks: Sequence[Record]) -> Record:
    """One named tuple from many of its kind, with their arrays end to end.

    Each field is an array, another such named tuple, or None in every chunk.
    """
    fields: list[Any] = []
    for pieces in zip(*chunks, strict=True):
        if pieces[0] is None:
            fields.append(None)
        elif isinstance(pieces[0], tuple):
            fields.append(concatenated(pieces))
        else:
            fields.append(np.concatenate(pieces))
    return type(chunks[0])(*fields)
