"""Differential testing: random problems, an oracle, and a check of any solver against it."""

from softcum_plugin._optional import require as _require

_require("hypothesis", extra="testing")

from softcum_plugin.testing._check import check  # noqa: E402
from softcum_plugin.testing._oracle import solutions  # noqa: E402
from softcum_plugin.testing._strategies import problems, snapshots  # noqa: E402

__all__ = ["check", "problems", "snapshots", "solutions"]
