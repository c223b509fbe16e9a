"""Has each function of a compiled unit name its own source file and lines, so that a traceback reads:

    File "firmware", line 87, in motion/axis.py

A .mpy has one file name for all its functions, so each one's file takes the place of its own name, which
the bundler has made meaningless anyway. The layout is that of .mpy version 6, in MicroPython's
py/persistentcode.c and py/bc.h.
"""

import io

_FILENAME = "firmware"
_HEADER_BYTES, _ARCHITECTURE_AT = 4, 2
_STR, _BYTES, _TUPLE = 5, 6, 10  # kinds of constant; those before these have no data
_HAS_CHILDREN, _LENGTH_SHIFT = 4, 3
_MORE = 0x80  # another byte of this number follows

_Lines = list[tuple[int, int]]  # from this offset in the bytecode on, this line


def _read_number(file: io.BytesIO) -> int:
    value = 0
    while True:
        (byte,) = file.read(1)
        value = value << 7 | byte & ~_MORE
        if not byte & _MORE:
            return value


def _number(value: int, flag: int = 0) -> bytes:
    return (_number(value >> 7, _MORE) if value >> 7 else b"") + bytes([value & 0x7F | flag])


def _read_group(file: io.BytesIO) -> bytes:
    """Up to and including a byte that has no more after it."""
    group = file.read(1)
    return group + _read_group(file) if group[0] & _MORE else group


def _read_name(file: io.BytesIO) -> bytes:
    head = _read_number(file)
    built_in = head & 1
    return _number(head) + file.read(0 if built_in else (head >> 1) + 1)


def _name(text: str) -> bytes:
    return _number(len(text) << 1) + text.encode() + b"\0"


def _read_constant(file: io.BytesIO) -> bytes:
    kind = file.read(1)
    if kind[0] < _STR:
        return kind
    size = _read_number(file)
    if kind[0] == _TUPLE:
        return kind + _number(size) + b"".join(_read_constant(file) for _ in range(size))
    return kind + _number(size) + file.read(size + (kind[0] in (_STR, _BYTES)))


def _read_lines(file: io.BytesIO) -> _Lines:
    """Each entry skips bytes and lines: 0LLBBBBB, or 1LLLBBBB LLLLLLLL."""
    offset, line, found = 0, 1, {}
    while entry := file.read(1):
        if entry[0] & _MORE:
            offset, skipped = offset + (entry[0] & 0x0F), (entry[0] & 0x70) << 4 | file.read(1)[0]
        else:
            offset, skipped = offset + (entry[0] & 0x1F), entry[0] >> 5
        if skipped:
            found[offset] = line = line + skipped
    return list(found.items())


def _lines(found: _Lines) -> bytes:
    data, offset, line = bytearray(), 0, 1
    for next_offset, next_line in found:
        while offset < next_offset or line < next_line:
            size, skip = next_offset - offset, next_line - line
            if skip <= 3 or size > 0x0F:
                size, skip = (0x1F, 0) if size > 0x1F else (size, min(skip, 3))
                data.append(skip << 5 | size)
            else:
                skip = min(skip, 0x7FF)
                data += bytes([_MORE | skip >> 8 << 4 | size, skip & 0xFF])
            offset, line = offset + size, line + skip
    return bytes(data)


def _sizes(info_bytes: int, cells: int) -> bytes:
    """Each byte is MIIIIIIC, low bits first."""
    rest = _sizes(info_bytes >> 6, cells >> 1) if info_bytes >> 6 or cells >> 1 else b""
    return bytes([bool(rest) * _MORE | (info_bytes & 0x3F) << 1 | cells & 1]) + rest


def _argument_count(signature: bytes) -> int:
    """The first byte is MSSSSEAA, and the others MFSSKAED, for positional A and keyword-only K."""
    first, *others = signature
    return (first & 3) + sum(((byte & 4) + (byte >> 3 & 1)) << i for i, byte in enumerate(others))


def _function(file: io.BytesIO, name_at: dict[int, int], outermost: bool) -> bytes:
    """With its children. `name_at` has the number of each source's name, by the lines before that source."""
    head = _read_number(file)
    code = io.BytesIO(file.read(head >> _LENGTH_SHIFT))
    signature, sizes = _read_group(code), _read_group(code)
    info = io.BytesIO(code.read(sum((byte >> 1 & 0x3F) << 6 * i for i, byte in enumerate(sizes))))
    cells = sum((byte & 1) << i for i, byte in enumerate(sizes))
    name = _read_number(info)
    arguments = b"".join(_read_group(info) for _ in range(_argument_count(signature)))
    found = _read_lines(info)
    if outermost and len(name_at) > 1:
        found = []  # it runs through every source, only to define what is in them
    elif found:
        start = max(start for start in name_at if start < found[0][1])
        name, found = name_at[start], [(offset, line - start) for offset, line in found]
    new_info = _number(name) + arguments + _lines(found)
    data = signature + _sizes(len(new_info), cells) + new_info + code.read()
    data = _number(len(data) << _LENGTH_SHIFT | head & _HAS_CHILDREN) + data
    if head & _HAS_CHILDREN:
        count = _read_number(file)
        data += _number(count) + b"".join(_function(file, name_at, False) for _ in range(count))
    return data


def restore(compiled: bytes, starts: dict[int, str]) -> bytes:
    """`starts` has each source's file, by the number of lines before it in the text that was compiled.

    A unit with machine code is of one source, and stays as it is.
    """
    file = io.BytesIO(compiled)
    header = file.read(_HEADER_BYTES)
    if header[_ARCHITECTURE_AT]:
        return compiled
    name_count, constant_count = _read_number(file), _read_number(file)
    _, *names = (_read_name(file) for _ in range(name_count))
    names = [_name(_FILENAME), *names, *map(_name, starts.values())]
    constants = b"".join(_read_constant(file) for _ in range(constant_count))
    code = _function(file, dict(zip(starts, range(name_count, len(names)))), True)
    return header + _number(len(names)) + _number(constant_count) + b"".join(names) + constants + code
