"""Joins compiled modules into the one file that firmware/system/pack.py reads."""

import re
import zlib

_STREAM_BYTES = 9000  # an import reads through the modules before it in its stream
# Each import needs a gap of this size in the heap, as a power of two. A busy Black Pill has none of 4 KiB.
_WINDOW_BITS = 10


def _alike_in_turn(compiled: dict[str, bytes]) -> list[str]:
    """Each module after the one that shares most words with it, where the compressor can see them."""
    names = list(compiled)
    words = {name: set(re.findall(rb"[A-Za-z_]{3,}", data)) for name, data in compiled.items()}
    order, rest = names[:1], names[1:]
    while rest:
        order.append(
            max(rest, key=lambda name: len(words[name] & words[order[-1]]) / len(words[name]) ** 0.5)
        )
        rest.remove(order[-1])
    return order


def _deflate(data: bytes) -> bytes:
    """zlib's memory level sets how often it starts a new code table, and the best one varies."""
    compressors = [zlib.compressobj(9, wbits=_WINDOW_BITS, memLevel=level) for level in range(1, 10)]
    return min((compressor.compress(data) + compressor.flush() for compressor in compressors), key=len)


def pack(compiled: dict[str, bytes], compress: bool) -> bytes:
    """Compressed, it is a third smaller and slower to import from."""
    streams: list[list[str]] = []
    for name in _alike_in_turn(compiled):
        if not (streams and compress) or sum(len(compiled[other]) for other in streams[-1]) > _STREAM_BYTES:
            streams.append([])
        streams[-1].append(name)
    index, body = "", b""
    for stream in streams:
        data = b""
        for name in stream:
            index += f" {name}:{len(body)} {len(data)}"
            data += compiled[name]
        body += _deflate(data) if compress else data
    return len(index).to_bytes(2, "big") + index.encode() + body
