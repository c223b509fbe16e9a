"""Reads settings.json, and has it checked by the rules or by their seal."""

import json
from binascii import crc32

from features import WITH_HELIOSTAT, WITH_ROW, WITH_RULES
from loading import TYPE_CHECKING, unload
from system import seal

if TYPE_CHECKING:
    from features import Settings

unload(__name__)


def _checked(text: bytes) -> "Settings":
    from system import rules

    try:
        return rules.check(json.loads(text))
    except ValueError as error:
        cause = " ".join(error.args) if isinstance(error, rules.SettingsError) else "the file is damaged"
        raise ValueError("in settings.json, %s. Correct the settings and deploy again." % cause)


def _unsealed(text: bytes) -> "Settings":
    if crc32(text) != seal.checksum:
        raise ValueError("settings.json has changed since it was deployed. Deploy again.")
    settings = json.loads(text)
    for name, added in json.loads(seal.added_json).items():
        settings.setdefault(name, {}).update(added)
    if WITH_ROW and settings["mount"]["type"] == "single_axis":
        from system.extras import single_axis

        single_axis.complete(settings)
    if WITH_HELIOSTAT and settings["heliostat"]["target_offset_m"]:
        from system.extras import mirror

        mirror.complete(settings["heliostat"])
    return settings


def read() -> "Settings":
    """Checked, with defaults. Raises ValueError with the cause and the remedy."""
    try:
        with open("settings.json", "rb") as file:
            text = file.read()
    except OSError:
        raise ValueError("there are no settings. Run `soltracker init`, then ./deploy.sh.")
    return _checked(text) if WITH_RULES and seal.checksum is None else _unsealed(text)
