"""Values as TOML, for the campaign files that we write."""

import json
from collections.abc import Mapping


def as_toml(value: object) -> str:
    """Return a value on one line of TOML, with nothing in it that a terminal acts on."""
    if isinstance(value, Mapping):
        keys = [key if key.isidentifier() and key.isascii() else as_toml(key) for key in value]
        pairs = zip(keys, map(as_toml, value.values()), strict=True)
        return f"{{ {', '.join(f'{key} = {text}' for key, text in pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(as_toml, value))}]"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
