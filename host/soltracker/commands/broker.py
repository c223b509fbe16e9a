"""The host's connection to an MQTT broker."""

import contextlib
import getpass
import json
import os
import ssl
import sys
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from paho.mqtt import client as mqtt
from paho.mqtt.enums import CallbackAPIVersion

from soltracker.errors import UserError
from soltracker.settings import certificate

PASSWORD_VARIABLE = "SOLTRACKER_MQTT_PASSWORD"
_PORT, _TLS_PORT = 1883, 8883
PATIENCE_S = 10
_TURN_S = 0.05


@dataclass(frozen=True)
class Message:
    """It `is_retained` if it is from before the subscription."""

    topic: str
    payload: bytes
    is_retained: bool


def as_status(payload: bytes) -> dict | None:
    """Anyone may publish on a broker, so it may be anything."""
    try:
        status = json.loads(payload, parse_constant=lambda _: None)
    except (ValueError, RecursionError):
        return None
    return status if isinstance(status, dict) else None


class Broker:
    """It asks for any password once, so that it can listen again after a loss."""

    def __init__(self, host: str, port: int | None, user: str | None, ca_file: Path | None) -> None:
        self._host, self._port = host, port or (_TLS_PORT if ca_file else _PORT)
        self.place = f"{host}:{self._port}"
        self._client = client = mqtt.Client(CallbackAPIVersion.VERSION2, reconnect_on_failure=False)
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

    def _connect(self) -> None:
        try:
            self._client.connect(self._host, self._port)
        except ssl.SSLCertVerificationError as error:
            raise UserError(f"the certificate of {self.place} was refused: {error.verify_message}") from None
        except (OSError, UnicodeError) as error:
            raise UserError(f"cannot reach a broker at {self.place}: {error}") from None

    def listen(self, topics: Iterable[str]) -> Iterator[list[Message]]:
        """Once subscribed, what has come in each twentieth of a second. It ends if the connection does."""
        client, began_s = self._client, time.monotonic()
        heard: list[Message] = []
        answers: list[Any] = []  # to the connection, and then to the subscriptions

        def on_connect(_client: object, _data: object, _flags: object, reason: Any, _more: object) -> None:
            answers.append(reason)
            client.subscribe([(topic, 0) for topic in topics])

        client.on_connect = on_connect
        client.on_subscribe = lambda _client, _data, _number, reasons, _more: answers.extend(reasons)
        client.on_message = lambda _client, _data, message: heard.append(
            Message(message.topic, bytes(message.payload), bool(message.retain))
        )
        self._connect()
        try:
            has_ended = False
            while not has_ended and (len(answers) > 1 or time.monotonic() - began_s < PATIENCE_S):
                has_ended = bool(client.loop(_TURN_S))
                if refusals := [answer for answer in answers if answer.is_failure]:
                    raise UserError(
                        f"the broker at {self.place} refused: {str(refusals[0]).lower()}. "
                        f"Give --user, and the password at the prompt or in {PASSWORD_VARIABLE}"
                    )
                if len(answers) > 1:
                    yield heard[:]
                    heard.clear()
        finally:
            with contextlib.suppress(OSError):
                client.disconnect()
        if len(answers) < 2:
            raise UserError(
                f"{self.place} does not answer as an MQTT broker: check the port, and --ca-file for TLS"
            )
