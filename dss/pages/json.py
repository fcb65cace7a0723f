"""JSON that every parser can read. Django is not needed."""

import json
from typing import Any


def strict_json(document: Any, **options: Any) -> str:
    """As `json.dumps`, with null for infinity and NaN, which JSON does not have."""
    try:
        return json.dumps(document, allow_nan=False, **options)
    except ValueError:
        nulled = json.loads(json.dumps(document, **options), parse_constant=lambda _: None)
        return json.dumps(nulled, **options)
