"""Reads the certificate that a broker's own is checked against."""

import base64
import re
import ssl
from pathlib import Path

_LIMIT_BYTES = 1024 * 1024
_PEM = re.compile(rb"-----BEGIN CERTIFICATE-----([^-]*)-----END CERTIFICATE-----")


def read(path: Path) -> bytes:
    """In DER, the only form that a board reads, from that or from PEM. Raises ValueError."""
    try:
        with path.open("rb") as file:
            data = file.read(_LIMIT_BYTES)
    except (OSError, ValueError) as error:
        raise ValueError(f"cannot be read from {path}: {getattr(error, 'strerror', error)}") from None
    bodies = _PEM.findall(data.replace(b"\0", b""))  # an editor may have saved it as UTF-16
    if len(bodies) > 1:
        raise ValueError(
            f"has {len(bodies)} certificates in {path}: keep only the authority's, which is the last"
        )
    try:
        der = base64.b64decode(bodies[0]) if bodies else data
        ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT).load_verify_locations(cadata=der)
    except (ValueError, ssl.SSLError):
        raise ValueError(f"must be a certificate in PEM or DER, and {path} is none") from None
    return der
