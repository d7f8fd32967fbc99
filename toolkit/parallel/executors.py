"""Where parallel work runs: local processes, a Dask cluster, or any executor that a user brings."""

import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, CancelledError, Executor, Future, wait
from contextlib import contextmanager, suppress
from itertools import count, islice
from typing import Any, TypeVar

from .. import checks
from ..cores import core_count
from ..errors import InputError, warn

Task = TypeVar("Task")
Result = TypeVar("Result")

_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_CONNECT_SECONDS = 10
_POLL_SECONDS = 0.5
_POLLS_A_COUNT = 4  # of a cluster's workers, while nothing arrives


@contextmanager
def open_executor(
    executor: Any = None, workers: int | None = None, scheduler: str | None = None
) -> Iterator[Executor]:
    """An executor for the length of a ``with`` block. Give at most one of the three arguments.

    Parameters
    ----------
    executor
        A `concurrent.futures.Executor` or a Dask ``Client``. It is left running.
    workers
        The number of local processes; by default one a core.
    scheduler
        The address of a Dask scheduler, such as ``"tcp://127.0.0.1:8786"``.
    """
    check_placement(executor, workers, scheduler)
    if scheduler is not None:
        with _without_dask_tracebacks(), _connect(scheduler) as client:
            yield client.get_executor(pure=False)
    elif executor is None:
        with _local_processes(core_count() if workers is None else int(workers)) as pool:
            yield pool
    else:
        yield executor if isinstance(executor, Executor) else executor.get_executor(pure=False)


def check_placement(executor: Any, workers: int | None, scheduler: str | None) -> None:
    """Raise `InputError` unless these are sound arguments for `open_executor`."""
    choices = {"executor": executor, "workers": workers, "scheduler": scheduler}
    given = [name for name, value in choices.items() if value is not None]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} each say where to run; give only one of them.")
    if executor is not None and not (isinstance(executor, Executor) or dask_client(executor)):
        raise InputError(f"executor is {executor!r}; give a concurrent.futures.Executor or a Dask Client.")
    if workers is not None:
        checks.whole("workers", workers, 1)
    if scheduler is not None and not (isinstance(scheduler, str) and scheduler.strip()):
        raise InputError(f"scheduler is {scheduler!r}; give the address that 'dask scheduler' prints.")


def dask_client(executor: Any) -> Any:
    """The Dask ``Client`` that an executor is or submits to, else ``None``."""
    distributed = sys.modules.get("distributed")
    client = getattr(executor, "_client", executor)
    return client if distributed is not None and isinstance(client, distributed.Client) else None


def slot_count(executor: Executor) -> int:
    """How many tasks an executor can run at once just now."""
    if client := dask_client(executor):
        return max(1, sum(client.nthreads().values()))
    return int(getattr(executor, "_max_workers", None) or core_count())


def threads_per_task(executor: Executor) -> int:
    """The threads that each task may use without the tasks together having more than there are cores."""
    return 1 if dask_client(executor) else max(1, core_count() // slot_count(executor))


def as_finished(
    executor: Executor, function: Callable[[Task], Result], tasks: Iterable[Task]
) -> Iterator[tuple[Task, Result]]:
    """Each task with ``function(task)``, in the order that they finish.

    Only a few more tasks than the executor can run are out at once, so memory does not grow with their
    number. After a failure nothing more is started, but the results that did arrive come before the error.
    """
    waiting, client = iter(tasks), dask_client(executor)
    running: dict[Future[Result], Task] = {}
    failure: BaseException | None = None
    try:
        while True:
            if failure is None:
                try:
                    for task in islice(waiting, max(0, 2 * slot_count(executor) - len(running))):
                        running[executor.submit(function, task)] = task
                except Exception as error:
                    failure = error
            if not running:
                break
            for future in _next_finished(running, client):
                task = running.pop(future)
                try:
                    result = future.result()
                except Exception as error:
                    failure = failure or error
                else:
                    yield task, result
    finally:
        for future in running:
            future.cancel()
    if failure is not None:
        if client and (client.status != "running" or isinstance(failure, _cluster_failures())):
            raise BrokenExecutor(f"the Dask cluster failed: {failure!r}") from failure
        raise failure


def _next_finished(running: Iterable[Future[Result]], client: Any) -> set[Future[Result]]:
    """Wait until some tasks are done. Say so if a cluster has nobody to do them."""
    told = False
    for polls in count(1):
        if done := wait(running, _POLL_SECONDS, FIRST_COMPLETED).done:
            break
        if client and client.status != "running":  # a result that was on its way would never arrive
            raise BrokenExecutor("the connection to the Dask scheduler was lost.")
        if client and not told and polls % _POLLS_A_COUNT == 0 and _has_no_workers(client):
            told, address = True, client.scheduler.address
            warn(
                f"waiting for workers: the Dask scheduler has none. Start some with 'dask worker {address}'.",
                UserWarning,
            )
    return done


def _has_no_workers(client: Any) -> bool:
    with suppress(Exception):  # a lost scheduler shows in the client's status
        return not client.nthreads()
    return False


def _cluster_failures() -> tuple[type[Exception], ...]:
    """How Dask reports a task that keeps killing its workers, and a scheduler that is gone."""
    from distributed import KilledWorker
    from distributed.comm import CommClosedError

    return KilledWorker, CancelledError, CommClosedError


@contextmanager
def _local_processes(workers: int) -> Iterator[Executor]:
    # The standard pool either forks, which hangs OpenMP, or runs the user's script again in each worker.
    import loky

    threads = str(max(1, core_count() // workers))
    pool = loky.ProcessPoolExecutor(
        workers,
        initializer=_follow_driver,
        initargs=(os.getpid(),),
        env=dict.fromkeys(_THREAD_VARIABLES, threads),
    )
    try:
        yield pool
    except BaseException:
        pool.shutdown(kill_workers=True)
        raise
    pool.shutdown()


def _follow_driver(driver: int) -> None:
    """Make a local worker leave Ctrl-C to its driver, and end when the driver is killed."""

    def watch() -> None:
        while os.getppid() == driver:
            time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":  # only there does an orphan get a new parent
        threading.Thread(target=watch, daemon=True).start()


@contextmanager
def _without_dask_tracebacks() -> Iterator[None]:
    """A client that loses its scheduler logs a traceback or its retries; `as_finished` says it in a line."""

    def plain(record: logging.LogRecord) -> bool:
        return not record.exc_info and not record.getMessage().startswith("Failed to reconnect")

    logger = logging.getLogger("distributed.client")
    logger.addFilter(plain)
    try:
        yield
    finally:
        logger.removeFilter(plain)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask, which is not installed. Install dipwave with its 'dask' extra."
        ) from None
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}). Start one with 'dask scheduler', and give "
            "the address that it prints."
        ) from None
