"""The worker's one way in: a request as JSON, and its answer as JSON."""

import json
from collections.abc import Callable

from .code_box import run
from .comparison import compare


def answer(request: str, show: Callable[[str], object]) -> str:
    """Compare the policies on a `market`, or run some `code`, whose output goes to `show`."""
    asked = json.loads(request)
    result = compare(asked["market"]) if "market" in asked else run(asked["code"], show)
    return json.dumps(result, allow_nan=False)
