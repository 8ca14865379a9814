"""Workers on a Dask cluster.

Dask's blocking calls can wait for ever: for a port that is no scheduler's, for a scheduler that has
frozen, or for workers that are gone. So its asynchronous client is used, on a thread of its own,
where every wait can have a limit.
"""

import asyncio
import pickle
import threading
import time
from collections.abc import Coroutine, Generator, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from analytic.model import Fault, InputError
from simulation.parcels import Parcel, Undeliverable, summary
from simulation.workers import Collect, NoScheduler, WorkerDied, WorkerLost, in_order

_TO_CONNECT = 5.0  # seconds
_PATIENCE = 30.0  # seconds that a cluster may be without workers, or its scheduler silent
_SECONDS_BETWEEN_COUNTS = 0.5
_TASKS_A_THREAD = 4  # enough to hide the network's delay

Answer = TypeVar("Answer")


def on_cluster(
    parcel: Parcel,
    tasks: Iterator[Any],
    address: str,
    collect: Collect = in_order,
    depth: int = _TASKS_A_THREAD,
) -> Generator[Any, None, None]:
    """Each task's result from the cluster at `address`, with `depth` at a time for each thread."""
    with _event_loop() as loop:
        cluster = _Cluster(address, loop)
        try:
            cluster.connect()
            yield from collect(
                lambda task: cluster.submit(parcel, task), tasks, lambda: depth * cluster.threads()
            )
        except CancelledError:  # what Dask does to every task when the connection breaks
            raise cluster.lost() from None
        finally:
            cluster.close()


@contextmanager
def _event_loop() -> Iterator[asyncio.AbstractEventLoop]:
    """On its own thread, since a notebook's already runs one."""
    loop, finished = asyncio.new_event_loop(), asyncio.Event()

    def serve() -> None:
        with asyncio.Runner(loop_factory=lambda: loop) as runner:  # which cancels what is left
            runner.run(finished.wait())

    thread = threading.Thread(target=serve, daemon=True)
    thread.start()
    try:
        yield loop
    finally:
        loop.call_soon_threadsafe(finished.set)
        thread.join(_TO_CONNECT)


def _first_cause(error: BaseException) -> BaseException:
    return _first_cause(error.__cause__) if error.__cause__ else error


class _Call:
    """Unpickling this runs the task.

    A scheduler unpickles whatever is submitted. Given only `pickle.loads` and the bytes of a call,
    it needs no selmaint of its own.
    """

    def __init__(self, parcel: Parcel, task: Any) -> None:
        self.parcel, self.task = parcel, task

    def __reduce__(self) -> tuple[Any, ...]:
        return self.parcel.run, (self.task,)


class _Cluster:
    """One run's connection. Its plain methods are for the caller's thread."""

    def __init__(self, address: str, loop: asyncio.AbstractEventLoop) -> None:
        self._address, self._loop = address, loop
        self._client: Any = None
        self._threads, self._next_count = 0, 0.0

    def _within(self, seconds: float, call: Coroutine[Any, Any, Answer]) -> Answer:
        future = asyncio.run_coroutine_threadsafe(call, self._loop)
        try:
            return future.result(seconds)
        finally:
            future.cancel()

    def connect(self) -> None:
        try:
            from distributed import Client
        except ImportError:
            fix = 'In the selmaint folder, run: pip install ".[dask]"'
            raise InputError([Fault("scheduler", f"Dask is not installed. {fix}")]) from None

        async def start() -> None:
            self._client = Client(
                self._address, timeout=_TO_CONNECT, asynchronous=True, set_as_default=False
            )
            await self._client

        try:
            self._within(1.5 * _TO_CONNECT, start())
        except Exception as error:  # another kind of server may answer anything, or nothing
            message = (
                f"no Dask scheduler answers at {self._address} ({summary(_first_cause(error))}). "
                "Start 'dask scheduler' with the same Dask as here, and give the address that it "
                "prints after 'Scheduler at'. The dashboard's port, usually 8787, will not do."
            )
            raise NoScheduler([Fault("scheduler", message)]) from None

    def close(self) -> None:
        """The scheduler then drops the tasks that are left."""

        async def stop() -> None:
            await self._client.close()

        if self._client:
            with suppress(Exception):  # the run's own outcome matters more
                self._within(_TO_CONNECT, stop())

    def lost(self) -> WorkerLost:
        return WorkerLost(
            f"the scheduler at {self._address} stopped answering. See its log, and start it again."
        )

    def threads(self) -> int:
        """Those of all the workers. Waits a while for workers, if there are none."""
        if time.monotonic() > self._next_count:
            self._threads = self._wait_for_threads()
            self._next_count = time.monotonic() + _SECONDS_BETWEEN_COUNTS
        return self._threads

    def _wait_for_threads(self) -> int:
        async def count() -> int:
            return sum((await self._client.nthreads()).values())

        deadline = time.monotonic() + _PATIENCE
        while time.monotonic() < deadline:
            try:
                if threads := self._within(_PATIENCE, count()):
                    return threads
            except Exception:  # a client that has lost its scheduler fails in many ways
                raise self.lost() from None
            time.sleep(0.2)
        fix = (
            "They died or left during this run: see their logs."
            if self._threads
            else "Start some with 'dask worker ADDRESS', and run again."
        )
        raise WorkerLost(f"the cluster has had no workers for {_PATIENCE:g} s. {fix}", final=True)

    def submit(self, parcel: Parcel, task: Any) -> Future[bytes]:
        call = pickle.dumps(_Call(parcel, task))
        return asyncio.run_coroutine_threadsafe(self._reply(call), self._loop)

    async def _reply(self, call: bytes) -> bytes:
        """A task's own errors are inside its reply, so any error here is the cluster's."""
        from distributed import KilledWorker

        try:
            return await self._client.submit(pickle.loads, call, pure=False)
        except KilledWorker as error:  # Dask has already tried it on other workers
            raise WorkerDied(
                f"a task keeps killing its worker, last {error.last_worker.address}. See that "
                "worker's log: it may need more memory, or a policy may crash it.",
                final=True,
            ) from None
        except (ImportError, AttributeError) as error:
            raise Undeliverable(
                f"a worker has no selmaint, or another version of it ({summary(error)}). Install "
                "this one on every worker, and restart them."
            ) from None
        except Exception as error:
            if self._client.status != "running":
                raise self.lost() from None
            raise WorkerLost(
                f"the cluster at {self._address} failed ({summary(error)}). See its logs, and "
                "check that it has the same Dask as this machine."
            ) from None
