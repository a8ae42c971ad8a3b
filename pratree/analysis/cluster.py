"""Sending tasks to a Dask scheduler, which runs a dead worker's tasks again on another."""

import logging
import pickle
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

from pratree.analysis.workers import Runner, Tasks
from pratree.errors import PratreeError
from pratree.version import VERSION

_TO_CONNECT = 4  # seconds
_WITHOUT_WORKERS = 30


@contextmanager
def connected(address: str) -> Iterator[tuple[int, Runner]]:
    """Gives how many tasks the cluster runs at once, and what runs them."""
    try:
        import dask
        import distributed
    except ImportError:
        raise PratreeError(
            'a scheduler needs Dask; install pratree with its cluster extra: pip install ".[cluster]"'
        ) from None
    logger = logging.getLogger("distributed")
    level = logger.level
    logger.setLevel(logging.CRITICAL + 1)
    client = None
    try:
        with (
            warnings.catch_warnings(action="ignore"),
            dask.config.set({"distributed.comm.timeouts.connect": _TO_CONNECT}),
        ):
            try:
                client = distributed.Client(address, timeout=_TO_CONNECT, set_as_default=False)
            except Exception as error:  # Dask has no one error for a bad address
                cause = "nothing answered" if isinstance(error, OSError) else error
                raise PratreeError(f"cannot reach a Dask scheduler at {address}: {cause}") from None
            yield _threads(client, address), partial(_run, client, address)
    except (OSError, CancelledError, getattr(distributed.client, "ClosedClientError", OSError)):  # only in newer Dask
        raise PratreeError(f"the connection to the scheduler at {address} was lost") from None
    except distributed.KilledWorker:
        raise PratreeError("one task ended several workers, perhaps for want of memory; lower --memory") from None
    finally:
        with suppress(Exception):
            if client:
                client.close(timeout=_TO_CONNECT)
        logger.setLevel(level)


def _threads(client: Any, address: str) -> int:
    deadline = time.monotonic() + _WITHOUT_WORKERS
    while not (count := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            raise PratreeError(f"the scheduler at {address} has had no worker for {_WITHOUT_WORKERS} s")
        time.sleep(0.2)
    return int(count)


def _run(
    client: Any, address: str, work: Callable[..., Any], tasks: Tasks, order: list[int]
) -> Iterator[tuple[int, Any]]:

    def guarded(parcel: bytes, version: str = VERSION) -> Any:
        """Defined here, so that it travels whole, and runs even on a worker that lacks pratree."""
        from importlib import import_module, util

        found = import_module("pratree").__version__ if util.find_spec("pratree") else None
        if found != version:
            return f"a worker has {f'pratree {found}' if found else 'no pratree'}, and needs pratree {version}", None
        function, task = pickle.loads(parcel)
        return None, pickle.dumps(function(*task))

    waiting = {
        client.submit(guarded, pickle.dumps((work, tasks[index])), pure=False, priority=-rank): index
        for rank, index in enumerate(order)
    }
    while waiting:
        if not (ended := [future for future in waiting if future.done()]):
            time.sleep(0.1)
            _threads(client, address)
        for future in ended:
            with suppress(TimeoutError):  # its worker died before the result was fetched
                problem, parcel = future.result(timeout=_WITHOUT_WORKERS)
                if problem:
                    raise PratreeError(problem)
                yield waiting.pop(future), pickle.loads(parcel)
