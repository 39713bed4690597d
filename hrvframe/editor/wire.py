"""Long arrays for the page, as bytes that it can use without parsing. ``api.js`` unpacks them."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

_ALIGNMENT = 8


def packed(fields: Mapping[str, Any]) -> bytes:
    """The length of a JSON header, the header, and then each NumPy array among the fields."""
    plain, places, parts, offset = {}, [], [], 0
    for name, value in fields.items():
        if isinstance(value, np.ndarray):
            places.append((name, value.dtype.name, offset, value.size))
            parts.append(_padded(value.tobytes()))
            offset += len(parts[-1])
        else:
            plain[name] = value
    header = _padded(json.dumps({"fields": plain, "arrays": places}, allow_nan=False).encode())
    return b"".join([len(header).to_bytes(_ALIGNMENT, "little"), header, *parts])


def _padded(content: bytes) -> bytes:
    return content + b" " * (-len(content) % _ALIGNMENT)
