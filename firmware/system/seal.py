"""What the settings' rules made of settings.json, for a board that has no room for the rules.

Deploying to such a board fills these in.
"""

from loading import unload

unload(__name__)

checksum: "int | None" = None  # the file's CRC-32
added_json = "{}"  # the defaults for each section
