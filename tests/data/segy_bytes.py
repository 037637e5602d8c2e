"""Trace files put together byte by byte from the standard, with none of invq's code."""

import math
import struct

import numpy as np

TYPES = {2: "i4", 3: "i2", 5: "f4", 6: "f8", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 16: "u1"}
SHORT_WORDS = {29, 69, 71, 89, 109, 169, 215}


def ibm(value):
    if value == 0:
        return 0
    exponent = math.floor(math.log2(abs(value)) / 4) + 1
    return (value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) / 16.0**exponent * 2**24)


def samples(trace, code, order):
    if code == 1:
        return struct.pack(f"{order}{len(trace)}I", *(ibm(float(value)) for value in trace))
    if code in (7, 15):
        ends = "big" if order == ">" else "little"
        return b"".join(int(value).to_bytes(3, ends, signed=code == 7) for value in trace)
    return np.asarray(trace).astype(order + TYPES[code]).tobytes()


def records(data, order=">", code=5, words=None, extra_headers=0):
    """Trace headers and samples. ``words`` maps a byte to one value, or to one for each trace."""
    parts = []
    for row, trace in enumerate(data):
        header = bytearray(240 * (1 + extra_headers))
        for byte, values in ({115: len(trace), 117: 2000} | (words or {})).items():
            kind = "H" if byte in (115, 117) else "h" if byte in SHORT_WORDS else "i"
            value = int(np.broadcast_to(values, len(data))[row])
            struct.pack_into(order + kind, header, byte - 1, value)
        parts += [header, samples(trace, code, order)]
    return b"".join(parts)


def segy(data, order=">", code=5, words=None, binary=None, text="cp037", extended=b"", extra=0):
    """A whole file. ``binary`` maps a byte to a two-byte value, or to (struct code, value)."""
    head = bytearray("C 1 MADE FOR A TEST".ljust(3200).encode(text) + bytes(400))
    for byte, value in ({3217: 2000, 3221: len(data[0]), 3225: code} | (binary or {})).items():
        kind, number = value if isinstance(value, tuple) else ("h", value)
        struct.pack_into(order + kind, head, byte - 1, number)
    return bytes(head) + extended + records(data, order, code, words, extra)


def noise(traces=6, length=50, seed=0):
    return np.random.default_rng(seed).normal(size=(traces, length)).astype(np.float32)
