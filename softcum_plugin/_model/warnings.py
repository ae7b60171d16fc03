"""The warning for input that is not used, where the answer is right anyway."""

import sys
import warnings
from types import FrameType


class ModelWarning(UserWarning):
    """Some input is not used. The answer is right anyway."""


def warn(message: str) -> None:
    """Give a `ModelWarning` that points to the user's own line."""
    frame: FrameType | None = sys._getframe()
    level = 1
    skipped = "softcum_", "constraint.", "contextlib"
    while frame and frame.f_globals.get("__name__", "").startswith(skipped):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)
