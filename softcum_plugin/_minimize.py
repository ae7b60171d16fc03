"""`minimize`, for every host."""

from functools import partial

from softcum_plugin._diagnosis.reason import find_reason
from softcum_plugin._output.result import Result
from softcum_plugin._search.host.completion import Completion
from softcum_plugin._search.host.protocol import Host
from softcum_plugin._search.host.warm_start import Initial, initial_values
from softcum_plugin._search.rng import seeded
from softcum_plugin._search.run import Run
from softcum_plugin._search.solve import Solve
from softcum_plugin._search.workers import Workers


def minimize_in(host: Host, objective: int, run: Run, initial: Initial) -> Result:
    """Minimise the host's variable with the index `objective`."""
    values = initial_values(initial, host)
    workers, completion = Workers(run), Completion(host, objective, run, seeded(run.seed))
    run.raise_bound(completion.space.bounds_of(objective)[0])
    host.store.interruptible = 1
    try:
        with run:
            run.check()
            if host.propagate_root():
                Solve(completion, run, workers).search(values)
    finally:
        host.store.interruptible = 0
        workers.close()
    return run.result(partial(find_reason, host))
