"""Where tasks run: in this process, in local processes, or on a Dask cluster."""

import hashlib
import logging
import os
import signal
import statistics
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from awmp.core.errors import AwmpError, InputError
from awmp.core.loading import free_memory_seldom
from awmp.core.log import note
from awmp.core.paths import PACKAGE
from awmp.core.source import versions

Result = TypeVar("Result")
AHEAD = 256  # results that may wait to be collected, which bounds memory; more with many workers
CONNECT_SECONDS = 5
START_SECONDS = 2.0  # about what a worker takes to start, and to load its kernels
LONG_SECONDS = 6.0
_workers_started = threading.Event()  # if so, they are likely to be waiting still
_client: ContextVar[Any] = ContextVar("client", default=None)
_one_at_a_time = threading.Lock()


def compute(
    calls: Sequence[Callable[[], Result]], jobs: int | None, *, short: bool = False
) -> Generator[Result, None, None]:
    """Each call's result, in order: from the `cluster` in use, or else from `jobs` processes.

    None stands for one job a core. Calls that are known to be `short` then begin here, and may need no worker at all.
    The first of them may have to compile, so its time is no guide to that of the rest.
    """
    client = _client.get()
    if client is not None:
        yield from _on_cluster(calls, client)
        return
    seconds: list[float] = []
    for done, call in enumerate(calls):
        left = len(calls) - done
        stays_here = short and jobs is None and not _workers_pay(seconds[1:], left)
        if jobs != 1 and left > 1 and not stays_here:
            yield from _on_processes(calls[done:], jobs)
            return
        began = time.process_time()
        result = call()
        seconds.append(time.process_time() - began)
        yield result


def _workers_pay(seconds: Sequence[float], calls_left: int) -> bool:
    """Whether workers would save more than their start costs, if the calls that are left take the usual `seconds`.

    They do in any case if they are waiting already, or if this process has worked so long that more is likely to come.
    """
    if _workers_started.is_set() or time.process_time() > LONG_SECONDS:
        return True
    share_saved = 1 - 1 / min(os.cpu_count() or 1, calls_left)
    return share_saved * calls_left * statistics.fmean(seconds or [0]) > START_SECONDS


def _on_processes(calls: Sequence[Callable[[], Result]], jobs: int | None) -> Iterator[Result]:
    """Each call's result, from local workers. They do not import the user's script, so it needs no __main__ guard."""
    import joblib

    if sys.platform == "win32" and sys.getwindowsversion()[:2] < (6, 2):
        _wake_with_a_byte()
    jobs = jobs or joblib.cpu_count()
    ahead = max(AHEAD, 32 * jobs)
    _workers_started.set()
    for first in range(0, len(calls), ahead):
        parallel = joblib.Parallel(
            jobs,
            backend="loky",
            initializer=start_worker,
            initargs=(os.getpid(),),
            return_as="generator",
            batch_size=1,
            max_nbytes=None,
        )
        results = parallel(joblib.delayed(call)() for call in calls[first : first + ahead])
        try:
            for result in results:  # noqa: UP028  (`yield from` would close it outside the filter below)
                yield result
        except BrokenExecutor:
            raise AwmpError("a worker process died: out of memory, or an SLA ended it; try --jobs 1") from None
        finally:
            with warnings.catch_warnings(action="ignore"):  # joblib remarks on any work that an error left undone
                results.close()


def _wake_with_a_byte() -> None:
    """Keep joblib from hanging under Wine, which says that it is Windows 7 but has the pipes of later versions.

    Python then loses the empty messages with which joblib wakes its own thread.
    """
    from joblib.externals.loky.process_executor import _ThreadWakeup

    def wakeup(self: Any) -> None:
        if not self._closed:
            self._writer.send_bytes(b"!")

    _ThreadWakeup.wakeup = wakeup


def start_worker(parent: int) -> None:
    """Set up a local worker, which leaves Ctrl-C to its parent, and ends if that is killed."""

    def end_with_parent() -> None:
        if sys.platform == "win32":  # where a process keeps its parent's number for life
            import _winapi

            with suppress(OSError):  # it has ended already
                _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    signal.signal(signal.SIGINT, lambda *_: None)
    free_memory_seldom()
    threading.Thread(target=end_with_parent, daemon=True).start()


@contextmanager
def cluster(address: str | None) -> Iterator[None]:
    """Within this block, tasks go to the Dask scheduler at `address`, if one is given."""
    if address is None:
        yield
        return
    client = _connect(address)
    token = _client.set(client)
    try:
        if not client.nthreads():
            note(f"waiting for a worker to join {address}")
        yield
    finally:
        _client.reset(token)
        client.close()


def _connect(address: str) -> Any:
    """A Dask client of the scheduler at `address`."""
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
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, RuntimeError, TypeError) as error:
        raise InputError(f"--scheduler: no scheduler answers at {address}; start one, or check it ({error})") from None


def _on_cluster(calls: Sequence[Callable[[], Result]], client: Any) -> Iterator[Result]:
    """Each call's result, from a cluster, which gives a lost worker's tasks to another.

    A call goes as bytes, so that only a worker unpacks a user's SLA.
    """
    import cloudpickle
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    def submit(call: Callable[[], Result]) -> Any:
        return client.submit(_perform, cloudpickle.dumps(call), _software(), pure=False)

    waiting = iter(calls)
    started = deque[Any]()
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
    return versions() | {"python": str(sys.version_info[:2]), "awmp": code_digest(PACKAGE)}


def code_digest(package: Path) -> str:
    """A digest of the package's code that is the same in a clone and in a wheel, whatever their line ends.

    It leaves out the book's examples, which only a wheel holds, and editors' copies, which cannot be imported.
    """
    code = {}
    for file in package.rglob("*"):
        names = file.relative_to(package).with_suffix("").parts
        if file.suffix in (".py", ".R") and names[0] != "_bundled" and all(name.isidentifier() for name in names):
            code[names] = file.read_bytes().splitlines()
    return hashlib.sha256(repr(sorted(code.items())).encode()).hexdigest()


def _perform(pickled: bytes, wanted: dict[str, str]) -> Any:
    """Make a call on a cluster's worker. Its threads take turns, since a user's rule may have globals."""
    import cloudpickle

    differing = [name for name, version in wanted.items() if _software().get(name) != version]
    if differing:
        raise AwmpError(f"a worker differs from this machine in {', '.join(differing)}; install the same on both")
    with _one_at_a_time:
        return cloudpickle.loads(pickled)()
