"""Find the horizon among the arguments, and check that all of them agree with it."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from softcum_plugin._model import checks as check
from softcum_plugin._model.terms import Resource

CALENDARS = "ideal_capa", "max_capa", "weights", "min_load", "load_weights"


def find_horizon(
    given: Any, resources: Sequence[Resource], prefix: Callable[[int], str]
) -> tuple[int | None, str | None]:
    """Return the horizon, and what sets it if it is not given.

    `prefix` gives what error messages put before the arguments of each resource.
    """
    calendars: dict[str, int] = {}
    groups = {}
    for r, resource in enumerate(resources):
        for name in CALENDARS:
            if isinstance(values := getattr(resource, name), np.ndarray):
                calendars[prefix(r) + name] = len(values)
        if resource.cost_vars is not None:
            groups[prefix(r) + "cost_vars"] = (len(resource.cost_vars), resource.mult)

    if given is not None:
        origin, horizon = "horizon", given
    elif calendars:
        calendar, horizon = next(iter(calendars.items()))
        origin = f"the length of {calendar}"
    elif groups:
        horizon, origin = min((k * mult, f"len({g}) * mult") for g, (k, mult) in groups.items())
    else:
        return None, None
    m = check.integer(horizon, origin, most=check.MAX_HORIZON)
    for name, length in calendars.items():
        if length != m:
            raise ValueError(f"{name} has {length} items, but {origin} is {m}")
    for name, (count, mult) in groups.items():
        if count != -(-m // mult):
            needed = f"with mult={mult} that takes {-(-m // mult)}"
            raise ValueError(f"{name} has {count} items, but {origin} is {m}: {needed}")
    return m, origin if given is None else None


def needed_by(name: str, horizon: int | None) -> int:
    """Return the horizon, or raise if there is no fixed one.

    The default horizon moves with the domains, which would change what argument `name` means.
    """
    if horizon is None:
        raise ValueError(f"{name} needs a fixed horizon: pass horizon, a calendar or cost_vars")
    return horizon
