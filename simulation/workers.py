"""joblib's process and Dask backends, as generators of results in order."""

import signal
import threading
import time
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from itertools import islice
from typing import Any

from analytic.model import Fault, InputError

_PATIENCE = 30  # seconds that a cluster may be without workers
_WAVE = 8  # tasks for each of a cluster's threads

Calls = Iterator[tuple[Any, ...]]  # each a function, then its arguments


class WorkerLost(Exception):
    def __init__(self, message: str, final: bool = False) -> None:
        super().__init__(message)
        self.final = final


def worker_count(jobs: int | None) -> int:
    import joblib

    return joblib.effective_n_jobs(jobs or -1)


def _leave_ctrl_c_to_the_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def on_processes(calls: Calls, jobs: int | None) -> Generator[Any, None, None]:
    import joblib

    parallel = joblib.Parallel(
        jobs or -1,
        backend="loky",
        return_as="generator",
        batch_size=1,
        max_nbytes=None,
        initializer=_leave_ctrl_c_to_the_parent,
    )
    with warnings.catch_warnings():
        # Stopping early is what a run to a precision is for.
        warnings.filterwarnings("ignore", ".*tasks .*(cancelled|not used|still being processed)")
        try:
            yield from parallel(
                joblib.delayed(function)(*arguments) for function, *arguments in calls
            )
        except BrokenExecutor:
            raise WorkerLost(
                "worker processes keep dying. Free some memory, or use fewer jobs."
            ) from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        fix = 'In the selmaint folder, run: pip install ".[dask]"'
        raise InputError([Fault("scheduler", f"Dask is not installed. {fix}")]) from None
    try:
        return Client(address, timeout=5)
    except (OSError, ValueError):
        fix = "Start one with 'dask scheduler', and give the address that it prints."
        raise InputError(
            [Fault("scheduler", f"no Dask scheduler answers at {address}. {fix}")]
        ) from None


def on_cluster(calls: Calls, address: str) -> Generator[Any, None, None]:
    """Dask itself runs a dead worker's tasks elsewhere, but would wait for ever if none is left."""
    import joblib

    client = _connect(address)
    from distributed import KilledWorker

    try:
        while True:
            threads = _threads(client)
            wave = [
                joblib.delayed(f)(*arguments) for f, *arguments in islice(calls, _WAVE * threads)
            ]
            if not wave:
                return
            outcome: list[Any] = []
            thread = threading.Thread(target=_run_wave, args=(client, wave, outcome), daemon=True)
            thread.start()
            while thread.is_alive():
                _threads(client)
                thread.join(1)
            if isinstance(outcome[0], BaseException):
                raise outcome[0]
            yield from outcome[0]
    except (KilledWorker, CancelledError, OSError) as error:
        raise WorkerLost(f"the cluster at {address} failed ({error}).") from None
    finally:
        client.close()


def _threads(client: Any) -> int:
    deadline = time.monotonic() + _PATIENCE
    while not (threads := sum(client.nthreads().values())):
        if time.monotonic() > deadline:
            fix = "Start some with 'dask worker ADDRESS', and run again."
            raise WorkerLost(f"the cluster has had no workers for {_PATIENCE} s. {fix}", final=True)
        time.sleep(0.2)
    return threads


def _run_wave(client: Any, wave: list[Any], outcome: list[Any]) -> None:
    import joblib

    try:
        with joblib.parallel_config(backend="dask", client=client) as config:
            # On a cluster of one thread, joblib would otherwise do the work in this process.
            config["backend"].effective_n_jobs = lambda n_jobs: len(wave) + 1
            outcome.append(joblib.Parallel(n_jobs=-1, batch_size=1, pre_dispatch="all")(wave))
    except BaseException as error:  # handed to the thread that waits
        outcome.append(error)
