"""Worker processes on this machine. Each run has its own, and they end when it does."""

import os
import re
import signal
import threading
import time
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager, suppress
from multiprocessing import resource_tracker
from multiprocessing.connection import Connection, Pipe
from typing import Any

from simulation.parcels import Parcel, Undeliverable, summary
from simulation.workers import Collect, WorkerDied, in_order

_THREAD_LIMITS = (
    "MKL_NUM_THREADS",
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
)


def worker_count(jobs: int | None) -> int:
    import joblib

    return joblib.effective_n_jobs(jobs or -1)


def on_processes(
    parcel: Parcel, tasks: Iterator[Any], count: int, collect: Collect = in_order, depth: int = 2
) -> Generator[Any, None, None]:
    """Each task's result from `count` new processes, which are each given `depth` at a time."""
    from joblib.externals import loky

    threads = str(max(loky.cpu_count() // count, 1))
    with _starting():
        lifeline, held = Pipe(duplex=False)
        # Not joblib's `Parallel`: all threads share its processes, and stopping one run kills them.
        pool = loky.ProcessPoolExecutor(
            count,
            initializer=_follow_parent,
            initargs=(lifeline,),
            env={name: os.environ.get(name, threads) for name in _THREAD_LIMITS},
        )
    newest: Future[bytes] | None = None

    def submit(task: Any) -> Future[bytes]:
        nonlocal newest
        with _starting(), _ctrl_c_held_back():
            newest = future = pool.submit(parcel.run, task)
        return future

    with lifeline, held:
        try:
            yield from collect(submit, tasks, lambda: depth * count)
        except BrokenExecutor as error:
            codes = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
            how = f", last with {codes[1]}" if codes else ""
            raise WorkerDied(
                f"worker processes keep dying{how}. Free some memory, or use fewer jobs."
            ) from None
        finally:
            _wait_until_queued(newest)
            pool.shutdown(kill_workers=True)


@contextmanager
def _starting() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        fix = "Use fewer jobs, or raise the system's limits."
        raise Undeliverable(f"workers cannot be started ({summary(error)}). {fix}") from None


@contextmanager
def _ctrl_c_held_back() -> Iterator[None]:
    """New workers inherit this. Otherwise Ctrl-C during their imports prints tracebacks."""
    if not hasattr(signal, "pthread_sigmask"):  # Windows
        yield
        return
    resource_tracker.ensure_running()  # beforehand, since starting it lets Ctrl-C through again
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _wait_until_queued(future: Future[bytes] | None) -> None:
    """loky's manager thread fails with a KeyError if it is stopped with a task not yet queued."""
    deadline = time.monotonic() + 1
    while future and not (future.running() or future.done()) and time.monotonic() < deadline:
        time.sleep(0.001)


def _follow_parent(lifeline: Connection) -> None:
    """Leaves Ctrl-C to the parent, and ends this worker when the parent is gone."""

    def wait_and_exit() -> None:
        # Nothing is ever sent. The system closes the parent's end however it dies, SIGKILL too.
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait_and_exit, daemon=True).start()
