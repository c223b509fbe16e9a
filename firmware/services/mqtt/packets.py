"""The part of MQTT 3.1.1 that a tracker needs: packets to send, and a parser for what comes back."""

from struct import pack

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    Packet = tuple[int, bytes]  # the first byte, and what follows the length

unload(__name__)

# First bytes.
_CONNECT = 0x10
CONNACK = 0x20
PUBLISH = 0x30  # at most once, and not retained
RETAINED = 0x01
_AT_LEAST_ONCE = 0x02
PUBACK = 0x40
_SUBSCRIBE = 0x82
SUBACK = 0x90
_PINGREQ = 0xC0
PINGRESP = 0xD0

_LEVEL = 4
_CLEAN_WITH_RETAINED_WILL = 0x26  # a clean session has no commands from before it
_HAS_USER = 0x80
_HAS_PASSWORD = 0x40
_MORE = 0x80  # in a byte of the length
_DIGIT_BITS = 7
_LENGTH_BITS = 28
_LARGEST_BYTES = 200  # a topic of ours, and a command or a number


def _text(text: str) -> bytes:
    data = text.encode()
    return pack("!H", len(data)) + data


def _packet(first: int, body: bytes) -> bytes:
    head, length = [first], len(body)
    while length >= _MORE:
        head.append(length % _MORE | _MORE)
        length >>= _DIGIT_BITS
    return bytes(head + [length]) + body


def hello(client: str, alive_s: int, will: "tuple[str, str]", user: str, password: str) -> bytes:
    """CONNECT. The will is a topic and a payload."""
    flags = _CLEAN_WITH_RETAINED_WILL | _HAS_USER * bool(user) | _HAS_PASSWORD * bool(password)
    texts = [_text(text) for text in (client, will[0], will[1], user, password) if text]
    return _packet(_CONNECT, _text("MQTT") + pack("!BBH", _LEVEL, flags, alive_s) + b"".join(texts))


def subscription(number: int, topics: "list[str]") -> bytes:
    """SUBSCRIBE, for delivery at most once."""
    return _packet(_SUBSCRIBE, pack("!H", number) + b"".join([_text(topic) + b"\0" for topic in topics]))


def publication(number: int, topic: str, payload: str, retained: bool) -> bytes:
    """PUBLISH, to be acknowledged."""
    first = PUBLISH | _AT_LEAST_ONCE | RETAINED * retained
    return _packet(first, _text(topic) + pack("!H", number) + payload.encode())


def ping() -> bytes:
    """PINGREQ."""
    return _packet(_PINGREQ, b"")


def message_in(body: bytes) -> "tuple[bytes, bytes]":
    """The topic and payload of a PUBLISH. Raises ValueError."""
    end = 2 + int.from_bytes(body[:2], "big")
    if end > len(body):
        raise ValueError("garbled")
    return body[2:end], body[end:]


class Parser:
    """It holds no more than one small packet. Of an oversized message, `skipping` bytes are yet to come."""

    def __init__(self) -> None:
        self.skipping = 0
        self._held = b""

    def parse(self, data: bytes) -> "list[Packet]":
        """The packets that these bytes complete. Raises ValueError for what no broker would send us."""
        found: list[Packet] = []
        data, at = self._held + data, self.skipping
        while at < len(data):
            first, start, length = data[at], at + 1, 0
            if first not in (CONNACK, PUBLISH, PUBLISH | RETAINED, PUBACK, SUBACK, PINGRESP):
                raise ValueError("garbled")
            for shift in range(0, _LENGTH_BITS, _DIGIT_BITS):
                digit = data[start] if start < len(data) else 0
                start, length = start + 1, length | digit % _MORE << shift
                if digit < _MORE:
                    break
            if digit >= _MORE or (length > _LARGEST_BYTES and first | RETAINED != PUBLISH | RETAINED):
                raise ValueError("garbled")
            if start + (length if length <= _LARGEST_BYTES else 0) > len(data):
                break
            at = start + length
            if length <= _LARGEST_BYTES:
                found.append((first, data[start:at]))
        self._held, self.skipping = data[at:], max(at - len(data), 0)
        return found
