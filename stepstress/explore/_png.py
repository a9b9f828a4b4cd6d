"""Pixels to PNG, in about half of Pillow's time.

Pillow tries several filters on each row, and cannot be told not to. They pay on a photograph, but
a plot is mostly flat colour, and is as small without them.
"""

import struct
import zlib

import numpy as np
from numpy.typing import NDArray

SIGNATURE = b"\x89PNG\r\n\x1a\n"
BIT_DEPTH, RGBA, NO_FILTER = 8, 6, 0  # as the PNG standard numbers them


def encoded(pixels: NDArray[np.uint8]) -> bytes:
    """A PNG file of an array of rows, columns, and red, green, blue and alpha."""
    height, width, _ = pixels.shape
    header = struct.pack(">IIBB3x", width, height, BIT_DEPTH, RGBA)
    rows = np.insert(pixels.reshape(height, -1), 0, NO_FILTER, axis=1)
    body = zlib.compress(rows.data, zlib.Z_BEST_SPEED)
    return SIGNATURE + _chunk(b"IHDR", header) + _chunk(b"IDAT", body) + _chunk(b"IEND", b"")


def _chunk(kind: bytes, content: bytes) -> bytes:
    length, checksum = len(content), zlib.crc32(kind + content)
    return struct.pack(">I", length) + kind + content + struct.pack(">I", checksum)
