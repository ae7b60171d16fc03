import os
import signal

import hypothesis
import pytest

from softcum_plugin._propagation import slots_memory
from softcum_plugin._propagation.profile import timeline as axis

os.environ["MPLBACKEND"] = "Agg"
# A shell starts a background job with Ctrl-C ignored. Child processes then get the default too.
signal.signal(signal.SIGINT, signal.default_int_handler)
hypothesis.settings.register_profile(
    "seeded",
    max_examples=int(os.environ.get("EXAMPLES", 120)),
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(hypothesis.HealthCheck),
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(params=["points", "stretches", "unmapped"])
def timeline(request, monkeypatch):
    """Send small problems through the code for long horizons, and for very wide windows."""
    if request.param != "points":
        for name in ("POINTS", "POINTS_A_TASK", "STRETCHES_A_TASK"):
            monkeypatch.setattr(axis, name, -1)
        monkeypatch.setattr(axis, "STRETCHES", 3)
    if request.param == "unmapped":
        monkeypatch.setattr(slots_memory, "MAX_CELLS", 0)
        monkeypatch.setattr(slots_memory, "CELLS_A_TASK", 0)
    return request.param


@pytest.fixture(params=["native", "callbacks", "portable"])
def path(request, monkeypatch):
    """The three ways to pychoco, from the fastest to the one that needs no private C symbol."""
    from softcum_pychoco._bridge import direct

    if request.param != "native":
        monkeypatch.setattr(direct, "can_register", lambda: False)
    if request.param == "portable":
        monkeypatch.setattr(direct, "functions", lambda: None)
    return request.param


@pytest.fixture
def no_local_search():
    import hosts

    with hosts.searching(off=hosts.LOCAL):
        yield
