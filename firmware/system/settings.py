"""Reads settings.json, and has it checked by the rules or by their seal."""

import json
from binascii import crc32

from loading import TYPE_CHECKING, unload
from system import seal

if TYPE_CHECKING:
    from system.schema import Settings

unload(__name__)


def _checked(text: bytes) -> "Settings":
    from system import rules

    try:
        return rules.check(json.loads(text))
    except ValueError as error:
        cause = " ".join(error.args) if isinstance(error, rules.SettingsError) else "the file is damaged"
        raise ValueError("in settings.json, %s. Correct the settings and deploy again." % cause)


def _unsealed(text: bytes) -> "Settings":
    from system import implied

    if crc32(text) != seal.checksum:
        raise ValueError("settings.json has changed since it was deployed. Deploy again.")
    settings = json.loads(text)
    for name, added in json.loads(seal.added_json).items():
        settings.setdefault(name, {}).update(added)
    implied.complete(settings)
    return settings


def read() -> "Settings":
    """Checked, with defaults. Raises ValueError with the cause and the remedy."""
    try:
        with open("settings.json", "rb") as file:
            text = file.read()
    except OSError:
        raise ValueError("there are no settings. Run `soltracker init`, then ./deploy.sh.")
    return _checked(text) if seal.checksum is None else _unsealed(text)
