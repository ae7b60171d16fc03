"""The library inside a service: beside other threads, after the main one, and under asyncio."""

import textwrap

import pytest

from apart import printed, python

SET_UP = """
import asyncio, gc, signal, threading
from pychoco import Model, backend
from softcum_plugin import Resource, Task
from softcum_pychoco import minimize, soft_resources
signal.signal(signal.SIGINT, signal.default_int_handler)
def build():
    model = Model()
    tasks = [Task(model.intvar(0, 40), 2 + k % 5) for k in range(30)]
    amps, cost = model.intvars(30, 0, 7), model.intvar(0, 10**6)
    model.sum(amps, "=", 120).post()
    soft_resources(model, tasks, [Resource(amps, 2, weights=list(range(1, 51)))], cost).post()
    return model, cost
"""


def test_a_model_is_freed_by_a_thread_that_never_called_choco():
    code = """
    import gc, threading
    from pychoco import Model, backend
    freed, destroy = [], backend.chocosolver_handles_destroy
    backend.chocosolver_handles_destroy = lambda x: (freed.append(1), destroy(x))
    import softcum_pychoco
    gc.disable()
    Model().intvars(100, 0, 9)
    before, other = len(freed), threading.Thread(target=gc.collect)
    other.start(), other.join()
    print(len(freed) - before)
    """
    assert int(*printed(textwrap.dedent(code))) > 100


@pytest.mark.parametrize("workers", [1, 2])
def test_minimize_works_in_a_thread_that_outlives_the_main_one(workers):
    code = f"""
    import hosts
    def serve():
        threading.main_thread().join()
        with hosts.searching(3 * 10**8):
            print(minimize(*build(), workers={workers}).cost > 0)
    threading.Thread(target=serve).start()
    """
    assert printed(SET_UP + textwrap.dedent(code)) == ["True"]


def test_ctrl_c_stops_a_solve_and_reaches_the_users_handler():
    code = """
    async def main():
        result = minimize(*build(), on_solution=lambda _: signal.raise_signal(signal.SIGINT))
        print(result.interrupted)
        await asyncio.sleep(100)
    try:
        asyncio.run(main())
    except KeyboardInterrupt:
        print("cancelled")
    def leave(*_):
        raise SystemExit(7)
    signal.signal(signal.SIGINT, leave)
    try:
        minimize(*build(), on_solution=lambda _: signal.raise_signal(signal.SIGINT))
    finally:
        print(signal.getsignal(signal.SIGINT) is leave)
    """
    done = python(SET_UP + textwrap.dedent(code))
    assert (done.stdout.split(), done.returncode) == (["True", "cancelled", "True"], 7)
