"""How WFDB's binary formats pack samples into bytes."""

import math
from functools import cache

import numpy as np

from team_code.arrays import Array
from team_code.records.assembly import NEVER_MISSING

SAMPLE_BITS = {8: 8, 16: 16, 24: 24, 32: 32, 61: 16, 80: 8, 160: 16, 212: 12, 310: 10, 311: 10}
SAMPLE_BITS |= {508: 8, 516: 16, 524: 24}  # FLAC
PACKED_TOGETHER = {212: 2, 310: 3, 311: 3}  # a file's last group may be filled out
_WHOLE_BYTE_TYPES = {8: "i1", 16: "<i2", 61: ">i2", 32: "<i4"}


@cache
def missing_value(code: int) -> int:
    """A format's lowest value marks a missing sample, unless it stores differences."""
    return NEVER_MISSING if code == 8 else -(1 << SAMPLE_BITS.get(code, 16) - 1)


def _unpack_212(content: Array, count: int) -> Array:
    """Two 12-bit samples from every three bytes; the middle byte holds both their high bits."""
    samples = np.empty(count, np.int16)
    first, second = samples[::2], samples[1::2]
    first[:] = content[1::3][: len(first)]
    first <<= 8
    first |= content[::3][: len(first)]
    second[:] = content[1::3][: len(second)] >> 4
    second <<= 8
    second |= content[2::3][: len(second)]
    samples <<= 4  # drops the other sample's bits, and lets the shift back extend the sign
    samples >>= 4
    return samples


def _unpack_tens(content: bytes, code: int, count: int) -> Array:
    """Three 10-bit samples from every four bytes. Format 310 splits the third over two words."""
    words = np.frombuffer(content + bytes(-len(content) % 4), "<u4")
    if code == 310:
        fields = [words >> 1, words >> 17, (words >> 11 & 0x1F) | (words >> 27 << 5)]
    else:
        fields = [words, words >> 10, words >> 20]
    samples = (np.stack(fields, axis=1).ravel()[:count] & 0x3FF).astype(np.int16)
    return np.asarray((samples ^ 0x200) - 0x200)


def bytes_for(count: int, code: int) -> int:
    """How many bytes hold so many samples."""
    if code in (310, 311):
        return 4 * math.ceil(count / 3)
    return math.ceil(count * SAMPLE_BITS[code] / 8)


def samples_in(size: int, code: int) -> int:
    """How many samples so many bytes hold."""
    return size * 3 // 4 if code in (310, 311) else size * 8 // SAMPLE_BITS[code]


def decode(content: bytes, code: int, count: int) -> Array:
    """The samples in a format's bytes. In format 8 they are each channel's differences."""
    if code in _WHOLE_BYTE_TYPES:
        return np.frombuffer(content, _WHOLE_BYTE_TYPES[code], count)
    if code == 160:  # offset binary, as is format 80
        return np.asarray(np.frombuffer(content, "<u2", count) ^ 0x8000).view(np.int16)
    if code in (310, 311):
        return _unpack_tens(content, code, count)
    octets = np.frombuffer(content, np.uint8)
    if code == 80:
        return np.asarray(octets ^ 0x80).view(np.int8)
    if code == 212:
        return _unpack_212(octets, count)
    widened = np.zeros((count, 4), np.uint8)
    widened[:, 1:] = octets.reshape(count, 3)
    return np.asarray(widened.view("<i4").ravel() >> 8)
