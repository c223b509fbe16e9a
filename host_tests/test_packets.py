"""What the firmware sends and parses on the network, against the standards' examples and against noise."""

import struct
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from soltracker.runtime.loader import Runtime
from soltracker.sim.lan import name_reply

packets, datagrams = Runtime().load("services.mqtt.packets"), Runtime().load("services.net.datagrams")
LARGEST_BYTES = 200
# MQTT 3.1.1, table 2.4.
LENGTHS = {0: "00", 127: "7f", 128: "8001", 16383: "ff7f", 16384: "808001", 2097152: "80808001"}


def framed(first, body):
    digits = [len(body) >> shift & 127 for shift in range(0, max(len(body).bit_length(), 1), 7)]
    return bytes([first, *(digit + 128 for digit in digits[:-1]), digits[-1]]) + body


def pieces(data, cuts):
    ends = [0, *sorted(cut % (len(data) + 1) for cut in cuts), len(data)]
    return [data[start:end] for start, end in pairwise(ends)]


@pytest.mark.parametrize(("size", "digits"), [item for item in LENGTHS.items() if item[0]])
def test_a_length_is_written_as_the_standard_has_it(size, digits):
    sent = packets.publication(10, "a/b", "x" * (size - 7), False)
    assert sent.startswith(bytes.fromhex("32" + digits + "0003612f62000a"))  # figure 3.11
    assert sent == framed(0x32, sent[-size:])


def test_connect_and_subscribe():
    hello = packets.hello("id", 30, ("t", "off"), "u", "é")
    assert hello == framed(0x10, b"\0\4MQTT\4\xe6\0\x1e" + b"\0\2id\0\1t\0\3off\0\1u\0\2\xc3\xa9")
    assert packets.hello("id", 30, ("t", "off"), "", "")[9] == 0x26
    assert packets.subscription(10, ["a/b", "c/d"]) == framed(0x82, b"\0\x0a\0\3a/b\0\0\3c/d\0")


GOOD = st.tuples(st.sampled_from([0x20, 0x30, 0x31, 0x40, 0x90, 0xD0]), st.binary(max_size=LARGEST_BYTES))
OVERSIZED = st.tuples(st.sampled_from([0x30, 0x31]), st.integers(LARGEST_BYTES + 1, 20000).map(bytes))
CUTS = st.lists(st.integers(0, 10**5), max_size=30)


@given(st.lists(GOOD | OVERSIZED, max_size=8), CUTS)
def test_packets_come_through_however_they_are_cut_but_for_the_oversized(sent, cuts):
    parser, stream = packets.Parser(), b"".join(framed(*packet) for packet in sent)
    found = [packet for piece in pieces(stream, cuts) for packet in parser.parse(piece)]
    assert found == [packet for packet in sent if len(packet[1]) <= LARGEST_BYTES]
    assert not parser.skipping


def test_packets_come_through_a_byte_at_a_time():
    sent = [(0x30, bytes(200)), (0x31, bytes(201)), (0x30, bytes(16384)), (0xD0, b"")]
    parser, stream = packets.Parser(), b"".join(framed(*packet) for packet in sent)
    assert [packet for byte in stream for packet in parser.parse(bytes([byte]))] == [sent[0], sent[-1]]


@settings(max_examples=500)
@given(
    st.lists(
        st.binary(max_size=6) | GOOD.map(lambda packet: framed(*packet)) | st.just(b"0\xff"), max_size=12
    ),
    CUTS,
)
def test_noise_is_refused_or_parsed_and_never_hoarded(parts, cuts):
    parser, outcomes = packets.Parser(), []
    try:
        for piece in pieces(b"".join(parts), cuts):
            for _, body in parser.parse(piece):
                topic, payload = packets.message_in(body)
                assert len(body) == 2 + len(topic) + len(payload) <= LARGEST_BYTES
            assert len(parser._held) <= LARGEST_BYTES + 5
    except ValueError as error:
        outcomes.append(str(error))
    assert outcomes in ([], ["garbled"])


@pytest.mark.parametrize(
    "noise", [b"HTTP/1.1 400", b"SSH-2.0", b"\x15\x03\x03\0\2", b"0\xff\xff\xff\xff", b" \xff\x7f"]
)
def test_another_protocol_is_garbled(noise):
    with pytest.raises(ValueError, match="garbled"):
        packets.Parser().parse(noise)


QUESTION = struct.pack("!6H", 7, 0x100, 1, 0, 0, 0) + b"\x06broker\x07example\0\0\1\0\1"


def test_an_address_is_found_behind_an_alias_and_in_an_answer_with_no_question():
    assert datagrams.address_in(name_reply(QUESTION, (192, 0, 2, 7))) == "192.0.2.7"
    multicast = (
        struct.pack("!6H", 0, 0x8400, 0, 1, 0, 0) + b"\x02ha\x05local\0\0\1\x80\1\0\0\0\x78\0\4\xc0\0\2\x09"
    )
    assert datagrams.address_in(multicast) == "192.0.2.9"
    no_such_name = name_reply(QUESTION)[:3] + b"\x83" + name_reply(QUESTION)[4:]
    assert datagrams.address_in(no_such_name) is datagrams.address_in(QUESTION) is None


@settings(max_examples=300)
@given(st.integers(0, 70), st.integers(0, 70), st.binary(max_size=4), st.binary(min_size=48, max_size=48))
def test_damaged_datagrams_raise_nothing(end, at, noise, stamps):
    reply = name_reply(QUESTION)
    assert (datagrams.address_in((reply[:at] + noise + reply[at + len(noise) :])[:end]) or "...").count(
        "."
    ) == 3
    reading = datagrams.reading_in((b"\x24\x02" + stamps)[:end], 0, 50)
    assert reading is None or 0 <= reading[2] <= 26


def ntp(first=0x24, stratum=2, seconds=4022568000, held=0x0CCCCCCD):
    """2027-06-21T12:00:00.25Z is 4,022,568,000.25 s after 1900. It was held for 50 ms."""
    return (
        bytes([first, stratum])
        + bytes(30)
        + struct.pack("!4I", seconds, 0x40000000 - held, seconds, 0x40000000)
    )


def test_a_time_servers_reply():
    seconds, edge_ms, doubt_ms = datagrams.reading_in(ntp(), 5000, 110)
    assert Runtime().load("timekeeping.dates").to_utc(seconds) == (2027, 6, 21, 12, 0, 0)
    assert (edge_ms, doubt_ms) == (5000 + 30 + 50 - 250, 30)
    after_the_wrap, _, _ = datagrams.reading_in(ntp(seconds=1), 0, 110)
    assert Runtime().load("timekeeping.dates").to_utc(after_the_wrap) == (2036, 2, 7, 6, 28, 17)


@pytest.mark.parametrize(
    "flaw", [{"first": 0xE4}, {"first": 0x23}, {"stratum": 0}, {"stratum": 16}, {"held": 1 << 30}]
)
def test_a_time_server_that_does_not_vouch_for_its_time(flaw):
    assert datagrams.reading_in(ntp(**flaw), 5000, 110) is None
