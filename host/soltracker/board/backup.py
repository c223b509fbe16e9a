"""Carries settings, calibration and the user's own code from one board to its replacement."""

import json
from pathlib import Path
from typing import NamedTuple

from soltracker.board import deploy
from soltracker.board.link import connect
from soltracker.bundle.room import KEEP_FREE_BYTES
from soltracker.errors import UserError
from soltracker.runtime.loader import USERS_FILE
from soltracker.settings import config, secrets

FORMAT = 2  # which adds "user_code"
_FORMAT_WITHOUT_CODE = 1  # so that earlier releases can still read such a backup
_ANY_BYTES = "surrogateescape"  # a user.py that is not UTF-8 comes back as it was
CALIBRATION_FORMAT = 4  # the board migrates an older one


class Backup(NamedTuple):
    """What a file holds, checked."""

    settings: dict
    calibration: str  # in hex
    user_code: bytes | None


def backup(path: Path, port: str | None, with_secrets: bool = False) -> list[str]:
    """Never overwrites a file. Returns the names of the passwords that it left out."""
    if path.exists():
        raise UserError(f"{path} exists already: name another file")
    with connect(port) as link:
        calibration = link.ask("calibration")
        settings = json.loads(link.run("with open('settings.json') as _f: print(_f.read())"))
        has_code = link.transport.fs_exists(USERS_FILE)
        code = bytes(link.transport.fs_readfile(USERS_FILE)) if has_code else None
    left_out = [] if with_secrets else secrets.given_in(settings)
    settings = secrets.replaced(settings, dict.fromkeys(left_out))
    content = {"format": _FORMAT_WITHOUT_CODE, "settings": settings, "calibration": calibration}
    if code is not None:
        content |= {"format": FORMAT, "user_code": code.decode(errors=_ANY_BYTES)}
    if left_out:
        content["left_out"] = left_out
    path.touch(0o600 if secrets.given_in(settings) else 0o666)
    path.write_text(json.dumps(content, indent=1) + "\n", encoding="utf-8")
    return left_out


def _completed(path: Path, content: dict, secrets_path: Path | None) -> dict:
    """Its settings, with the passwords that it lacks."""
    left_out = [name for name in secrets.NAMES if name in content.get("left_out", ())]
    source = config.load(secrets_path) if secrets_path else {}
    values = {name: secrets.value_of(source, name) for name in left_out}
    if missing := " and ".join(name for name in left_out if not values[name]):
        raise UserError(f"{path} was saved without {missing}: give --secrets a settings file that has that")
    return secrets.replaced(content["settings"], values)


def read(path: Path, secrets_path: Path | None = None) -> Backup:
    """The passwords that it was saved without come from the settings at `secrets_path`."""
    try:
        content = json.loads(config.read_bytes(path))
        if content["format"] > FORMAT or content["calibration"]["format"] > CALIBRATION_FORMAT:
            raise UserError(f"{path} was written by a newer release: use that one")
        bytes.fromhex(content["calibration"]["hex"])
        config.checked(content["settings"])
        code = content["user_code"].encode(errors=_ANY_BYTES) if "user_code" in content else None
        return Backup(_completed(path, content, secrets_path), content["calibration"]["hex"], code)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        raise UserError(f"{path} is not a soltracker backup, or is damaged") from None


def restore(
    path: Path,
    port: str | None,
    hold: bool = False,
    secrets_path: Path | None = None,
    keep_free_bytes: int = KEEP_FREE_BYTES,
) -> dict:
    """Deploy with the backup's settings, then give the board its calibration. Returns the status."""
    settings, calibration, user_code = read(path, secrets_path)
    deploy.deploy(settings, port, hold, keep_free_bytes, user_code)
    with connect(port) as link:
        if calibration and not link.ask("adopt", calibration):
            raise UserError("the settings are restored, but the board could not store the calibration")
        return link.ask("status")
