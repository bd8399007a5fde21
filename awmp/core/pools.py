"""Where tasks run: in this process, in local processes, or on a Dask cluster."""

import gc
import hashlib
import logging
import math
import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from itertools import islice
from typing import Any, TypeVar

from awmp.core.errors import AwmpError, InputError
from awmp.core.paths import PACKAGE
from awmp.core.source import versions

Result = TypeVar("Result")
AHEAD = 256  # results that may wait to be collected, which bounds memory; more with many workers
CONNECT_SECONDS = 5
START_SECONDS = 1.5  # about what a worker takes to start
_started = threading.Event()  # whether local workers have been, and so are likely to be waiting
_client: ContextVar[Any] = ContextVar("client", default=None)
_one_at_a_time = threading.Lock()


def compute(
    calls: Sequence[Callable[[], Result]], jobs: int | None, *, short: bool = False
) -> Generator[Result, None, None]:
    """Each call's result, in order: from the `cluster` in use, or else from `jobs` processes.

    None stands for one a core. Calls that are known to be `short` then begin here, and may need no worker at all.
    """
    if (client := _client.get()) is not None:
        yield from _on_cluster(calls, client)
        return
    spent = 0.0 if short and jobs is None and not _started.is_set() else math.inf
    for done, call in enumerate(calls):
        if jobs != 1 and spent > START_SECONDS and len(calls) - done > 1:
            yield from _on_processes(calls[done:], jobs)
            return
        began, result = time.process_time(), call()
        spent += time.process_time() - began
        yield result


def _on_processes(calls: Sequence[Callable[[], Result]], jobs: int | None) -> Iterator[Result]:
    """joblib's workers are fresh interpreters that do not import the user's script, so it needs no __main__ guard."""
    import joblib

    jobs = jobs or joblib.cpu_count()
    _started.set()
    options = {"return_as": "generator", "batch_size": 1, "max_nbytes": None}
    for first in range(0, len(calls), ahead := max(AHEAD, 32 * jobs)):
        parallel = joblib.Parallel(jobs, backend="loky", initializer=_serve, initargs=(os.getpid(),), **options)
        results = parallel(joblib.delayed(call)() for call in calls[first : first + ahead])
        try:
            for result in results:  # noqa: UP028  (`yield from` would close it outside the filter below)
                yield result
        except BrokenExecutor:
            raise AwmpError("a worker process died: out of memory, or an SLA ended it; try --jobs 1") from None
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on any work that an error left undone
                results.close()


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and end if it is killed."""

    def watch() -> None:
        while os.getppid() == first:
            time.sleep(0.5)
        os._exit(1)

    first = os.getppid() if sys.platform == "win32" else parent  # there, a launcher may stand between the two
    signal.signal(signal.SIGINT, lambda *_: None)
    gc.set_threshold(100_000)  # or collection takes a fifth of the time of its imports
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within this block, tasks go to the Dask scheduler at `address`, if one is given."""
    if address is None:
        yield
        return
    try:
        from distributed import Client
        from distributed.comm import get_address_host_port
    except ImportError:
        raise InputError('--scheduler needs Dask; install it with: pip install "distributed>=2025.1"') from None
    try:
        host, port = get_address_host_port(address)
    except (ValueError, RuntimeError, NotImplementedError):
        host, port = "", 0
    if not (host and 0 < port < 65536):
        raise InputError(f"--scheduler is {address!r}, but must be an address such as tcp://127.0.0.1:8786")
    for name in ("distributed", "distributed.client"):  # they log tracebacks of what we put into words
        logging.getLogger(name).setLevel(logging.CRITICAL)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise InputError(f"--scheduler: no scheduler answers at {address}; start one, or check it ({error})") from None
    token = _client.set(client)
    try:
        if not client.nthreads():
            print(f"awmp: waiting for a worker to join {address}", file=sys.stderr, flush=True)
        yield
    finally:
        _client.reset(token)
        client.close()


def _on_cluster(calls: Sequence[Callable[[], Result]], client: Any) -> Iterator[Result]:
    """Dask gives a lost worker's tasks to another. A call goes as bytes, so that only a worker unpacks a user's SLA."""
    import cloudpickle
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    def submit(call: Callable[[], Result]) -> Any:
        return client.submit(_perform, cloudpickle.dumps(call), _software(), pure=False)

    waiting, started = iter(calls), deque[Any]()
    try:
        ahead = max(AHEAD, 4 * sum(client.nthreads().values()))
        for _ in calls:
            started.extend(map(submit, islice(waiting, ahead - len(started))))
            yield started.popleft().result()
    except KilledWorker:
        raise AwmpError("one task killed several of the cluster's workers: out of memory, or an SLA did") from None
    except ImportError as error:
        raise AwmpError(f"the cluster lacks a package ({error}); install the same ones there as here") from None
    except (CancelledError, ClosedClientError, OSError) as error:
        raise AwmpError(f"the cluster was lost ({type(error).__name__}); the same command will resume") from None


@cache
def _software() -> dict[str, str]:
    """What a worker must share with this machine. Its operating system, and Python's last digit, may differ."""
    source = hashlib.sha256(b"".join(sorted(file.read_bytes() for file in PACKAGE.rglob("[!.]*.py"))))
    return versions() | {"python": str(sys.version_info[:2]), "awmp": source.hexdigest()}


def _perform(pickled: bytes, wanted: dict[str, str]) -> Any:
    """On a cluster's worker. Its threads take turns, since a user's rule may have globals."""
    import cloudpickle

    if differing := [name for name, version in wanted.items() if _software().get(name) != version]:
        raise AwmpError(f"a worker differs from this machine in {', '.join(differing)}; install the same on both")
    with _one_at_a_time:
        return cloudpickle.loads(pickled)()
