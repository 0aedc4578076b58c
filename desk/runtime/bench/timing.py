import math
import time
from collections.abc import Callable, Sequence
from typing import Any

Figures = dict[str, Any]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def percentile(values: Sequence[float], share: float) -> float:
    """By nearest rank."""
    return sorted(values)[math.ceil(share * len(values)) - 1]


def beside_floor(seconds: float, floor_seconds: float, **more: object) -> Figures:
    figures = {"ratio": round(seconds / floor_seconds, 2), "seconds": round(seconds, 4)}
    return {**figures, "floor_seconds": round(floor_seconds, 4), **more}


def expect(holds: object, what: str) -> None:
    """A figure for work that was not done would be a lie."""
    if not holds:
        raise RuntimeError(f"The benchmark expected {what}.")
