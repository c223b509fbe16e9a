"""The rules for [network] and [mqtt]. No message repeats a value, which may be a password."""

from binascii import a2b_base64

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable

    from system.schema import Settings

    Need = Callable[[object, str, str], None]

unload(__name__)

_SSID_BYTES = 32
_SHORTEST_KEY = 8
_LONGEST_KEY = 64
_LOGIN_BYTES = 256
_NAME_LETTERS = 32
_HOST_LETTERS = 253
_LABEL_LETTERS = 63
_LETTERS = "abcdefghijklmnopqrstuvwxyz0123456789-_"
_CERTIFICATE_BYTES = 2048
_DER_SEQUENCE = b"0"
_MQTT_PORT = 1883
_TLS_PORT = 8883


def _is_word(text: str, longest: int) -> bool:
    return 0 < len(text) <= longest and all(letter in _LETTERS for letter in text)


def _check_host(host: str, name: str, need: "Need") -> None:
    labels = host.split(".")
    good = len(host) <= _HOST_LETTERS and all(_is_word(label, _LABEL_LETTERS) for label in labels)
    if good and "".join(labels).isdigit():
        good = len(labels) == 4 and all(int(label) < 256 and str(int(label)) == label for label in labels)
    need(good, name, "must be a name like broker.local, or an address like 192.168.1.5")


def _check_wifi(section: "Settings", need: "Need") -> None:
    ssid, key, country = section["ssid"], section["password"], section["country"]
    need(ssid, "network.ssid", "is required")
    need(len(ssid.encode()) <= _SSID_BYTES, "network.ssid", "must have at most %d bytes" % _SSID_BYTES)
    problem = "must have %d to %d characters" % (_SHORTEST_KEY, _LONGEST_KEY)
    problem += "; leave it out for an open network"
    need(key is None or _SHORTEST_KEY <= len(key.encode()) <= _LONGEST_KEY, "network.password", problem)
    is_code = country is None or (len(country.encode()) == 2 and country.isalpha() and country.isupper())
    need(is_code, "network.country", "must be two capitals, such as NL")
    if section["time_server"] is not None:
        _check_host(section["time_server"], "network.time_server", need)


def _is_certificate(text: str) -> bool:
    try:
        data = a2b_base64(text)
    except ValueError:
        return False
    return data.startswith(_DER_SEQUENCE) and len(data) <= _CERTIFICATE_BYTES


def _check_broker(section: "Settings", need: "Need") -> None:
    for key in ("host", "name"):
        need(section[key], "mqtt." + key, "is required")
    _check_host(section["host"], "mqtt.host", need)
    for key in ("name", "group"):
        problem = "must be up to %d of the letters a to z, digits, - and _" % _NAME_LETTERS
        need(_is_word(section[key], _NAME_LETTERS), "mqtt." + key, problem)
    for key in ("user", "password"):
        fits = len((section[key] or "").encode()) <= _LOGIN_BYTES
        need(fits, "mqtt." + key, "must have at most %d bytes" % _LOGIN_BYTES)
    need(section["user"] or not section["password"], "mqtt.user", "is required with a password")
    certificate = section["certificate"]
    problem = "must be one certificate of up to %d bytes, as DER in Base64" % _CERTIFICATE_BYTES
    need(certificate is None or _is_certificate(certificate), "mqtt.certificate", problem)
    problem = "is the one for TLS, which needs ca_file"
    need(certificate or section["port"] != _TLS_PORT, "mqtt.port", problem)
    section["port"] = section["port"] or (_TLS_PORT if certificate else _MQTT_PORT)


def check(settings: "Settings", need: "Need") -> None:
    """Only the sections that were given are in the settings."""
    wind_type, mqtt = settings["wind"]["type"], settings.get("mqtt")
    need(mqtt or wind_type != "network", "wind.type", "cannot be network without [mqtt]")
    need("network" in settings, "mqtt", "needs [network], with the Wi-Fi's ssid")
    need(settings["board"].endswith("_w"), "network", "needs a radio: board pico_w or pico2_w")
    _check_wifi(settings["network"], need)
    if mqtt:
        _check_broker(mqtt, need)
        if mqtt["share_wind"]:
            need(
                wind_type in ("pulses", "contact"),
                "mqtt.share_wind",
                "needs an anemometer or contact in [wind]",
            )
    else:
        need(settings["network"]["time_server"], "network", "needs [mqtt] or a time_server")
