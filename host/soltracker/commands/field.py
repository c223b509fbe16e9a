"""`soltracker status --mqtt`: every tracker on a broker, from what that has retained."""

import getpass
import json
import os
import ssl
import sys
import time
from pathlib import Path
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from soltracker.errors import UserError
from soltracker.settings import certificate

PASSWORD_VARIABLE = "SOLTRACKER_MQTT_PASSWORD"
_PORT, _TLS_PORT = 1883, 8883
_PATIENCE_S = 10
_QUIET_S = 0.5  # MQTT does not say when the retained messages have all come
_TOPICS = ("soltracker/+/status", "soltracker/+/availability")
_HEADINGS = "Name", "Link", "State", "Why", "Axes, deg", "Within, deg", "Wind, m/s", "Faults", "Reported"
_LONGEST_CELL = 40


def _client(user: str | None, ca_file: Path | None) -> mqtt.Client:
    client = mqtt.Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
    if user:
        password = os.environ.get(PASSWORD_VARIABLE)
        if password is None and sys.stdin.isatty():
            password = getpass.getpass(f"Password for {user}: ")
        client.username_pw_set(user, password)
    if ca_file:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        try:
            context.load_verify_locations(cadata=certificate.read(ca_file))
        except ValueError as error:
            raise UserError(f"--ca-file {error}") from None
        client.tls_set_context(context)
    return client


def _retained(client: mqtt.Client, host: str, port: int) -> dict[str, bytes]:
    """The last payload of each topic."""
    found: dict[str, bytes] = {}
    answers: list[Any] = []  # to the connection, and then to the subscriptions

    def on_connect(_client: object, _data: object, _flags: object, reason: Any, _properties: object) -> None:
        answers.append(reason)
        client.subscribe([(topic, 0) for topic in _TOPICS])

    client.on_connect = on_connect
    client.on_subscribe = lambda _client, _data, _number, reasons, _properties: answers.extend(reasons)
    client.on_message = lambda _client, _data, message: found.update({message.topic: bytes(message.payload)})
    client.connect(host, port)
    news_s = began_s = time.monotonic()
    progress = 0
    while time.monotonic() - began_s < _PATIENCE_S:
        ended = client.loop(_QUIET_S / 10)
        if refusals := [answer for answer in answers if answer.is_failure]:
            raise UserError(
                f"the broker at {host}:{port} refused: {str(refusals[0]).lower()}. "
                f"Give --user, and the password at the prompt or in {PASSWORD_VARIABLE}"
            )
        if ended:
            break
        if progress != len(found) + len(answers):
            progress, news_s = len(found) + len(answers), time.monotonic()
        if len(answers) > 1 and time.monotonic() - news_s > _QUIET_S:
            client.disconnect()
            return found
    raise UserError(f"{host}:{port} does not answer as an MQTT broker: check the port, and --ca-file for TLS")


def gather(host: str, port: int | None, user: str | None, ca_file: Path | None) -> dict[str, dict]:
    """For each name, whether it is `online`, and its last `status` or None."""
    port = port or (_TLS_PORT if ca_file else _PORT)
    try:
        found = _retained(_client(user, ca_file), host, port)
    except ssl.SSLCertVerificationError as error:
        raise UserError(f"the certificate of {host}:{port} was refused: {error.verify_message}") from None
    except (OSError, UnicodeError) as error:
        raise UserError(f"cannot reach a broker at {host}:{port}: {error}") from None
    trackers = {}
    for name in sorted({topic.split("/")[1] for topic in found if found[topic]}):
        try:
            status = json.loads(found.get(f"soltracker/{name}/status", b""), parse_constant=lambda _: None)
        except (ValueError, RecursionError):
            status = None
        online = found.get(f"soltracker/{name}/availability") == b"online"
        trackers[name] = {"online": online, "status": status if isinstance(status, dict) else None}
    return trackers


def _number(value: float | None, digits: int) -> str:
    return "-" if value is None else f"{value:.{digits}f}"


def _cells(status: Any) -> list[str]:
    """Anyone may publish on a broker, so it may be anything."""
    try:
        codes = [code for code, _ in status["faults"] + status["warnings"]] + [status["clock_trouble"]]
        return [
            status["state"],
            status["reason"] or (status["guidance"] if status["state"] == "tracking" else "-"),
            " ".join(_number(angle_deg, 2) for angle_deg in status["actual_deg"]),
            _number(status["expected_error_deg"], 3),
            _number(status["wind_m_per_s"], 1),
            " ".join(filter(None, codes)) or "-",
            status["utc"] or "-",
        ]
    except (KeyError, TypeError, ValueError, OverflowError):
        return ["unreadable"]


def describe(trackers: dict[str, dict]) -> str:
    """As a table."""
    if not trackers:
        return "No tracker has reported to this broker."
    rows = [list(_HEADINGS)]
    for name, tracker in trackers.items():
        cells = [name, "online" if tracker["online"] else "offline", *_cells(tracker["status"])]
        rows.append(["".join(filter(str.isprintable, str(cell)))[:_LONGEST_CELL] for cell in cells])
    widths = [max(len(row[i]) for row in rows if i < len(row)) for i in range(len(_HEADINGS))]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)
