"""Long work: progress through nested loops, and optionally a Dask cluster to run them on."""

import gc
import os
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import islice
from typing import Any, NamedTuple, TypeVar

from ppg_core.errors import InputError
from ppg_core.wording import phrase

T = TypeVar("T")
R = TypeVar("R")
Listener = Callable[[float, str], None]  # the share that is done, and what is being done
_IN_FLIGHT = 32  # bounds memory, and what an interruption wastes
_MAX_WORKERS = 8


class _Span(NamedTuple):
    listener: Listener | None = None
    start: float = 0.0
    width: float = 1.0
    label: str = ""


_WHOLE = _Span()
_span: ContextVar[_Span] = ContextVar("span", default=_WHOLE)
_client: ContextVar[Any] = ContextVar("client", default=None)


@contextmanager
def watched(listener: Listener) -> Iterator[None]:
    """Report the progress of the work inside. It never runs backwards."""
    done = 0.0

    def report(share: float, label: str) -> None:
        nonlocal done
        done = max(done, share)
        listener(done, label)

    token = _span.set(_Span(report))
    try:
        yield
    finally:
        _span.reset(token)


@contextmanager
def part(start: float, stop: float, label: str = "") -> Iterator[None]:
    """The work inside fills this share of the work around it."""
    outer = _span.get()
    width = outer.width * (stop - start)
    inner = _Span(outer.listener, outer.start + outer.width * start, width, label or outer.label)
    if inner.listener:
        inner.listener(inner.start, inner.label)
    _span.set(inner)
    try:
        yield
    finally:
        _span.set(outer)


def steps(items: Sequence[T], label: str = "") -> Iterator[T]:
    """Loop over `items`, each an equal share of the work."""
    count = len(items)
    for index, item in enumerate(items):
        place = phrase("{step} {number} of {count}", step=label, number=index + 1, count=count)
        with part(index / count, (index + 1) / count, label and place):
            yield item


def spread(function: Callable[[T], R], items: Sequence[T], label: str = "") -> Iterator[R]:
    """`function` of each item, in order: here, unless on all cores or on a cluster."""
    client = _client.get()
    if client is None:
        yield from map(function, steps(items, label))
        return
    pending = (client.submit(function, item) for item in items)
    futures = deque(islice(pending, _IN_FLIGHT))
    for _ in steps(items, label):
        futures.extend(islice(pending, 1))
        yield futures.popleft().result()


@contextmanager
def on_all_cores(worthwhile: bool = True) -> Iterator[None]:
    """Run `spread` in a process a core. Starting them takes a second or two."""
    if not worthwhile or _client.get() or (os.cpu_count() or 1) < 2:
        yield
        return
    from joblib.externals.loky import ProcessPoolExecutor, cpu_count

    pool = ProcessPoolExecutor(min(cpu_count(), _MAX_WORKERS), env={"OPENBLAS_NUM_THREADS": "1"})
    token = _client.set(pool)
    try:
        yield
    finally:
        _client.reset(token)
        pool.shutdown(kill_workers=True)


@contextmanager
def on_cluster(address: str | None) -> Iterator[None]:
    """Run `spread` on the Dask scheduler at `address`; with None, on this machine."""
    if not address:
        yield
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "A cluster needs Dask, which is not installed. Install PPG Desk with its [dask] "
            "extra, or run without a cluster."
        ) from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            phrase(
                "No Dask scheduler answers at {address}. Check that the scheduler is running, and "
                "that the address has the form tcp://host:8786.",
                address=address,
            )
        ) from error
    token = _client.set(client.get_executor(pure=False))
    try:
        if not client.nthreads():
            raise InputError(
                phrase(
                    "The cluster at {address} has no workers. Start a Dask worker, then try again.",
                    address=address,
                )
            )
        yield
    finally:
        _client.reset(token)
        client.close()


def collect_garbage_seldom() -> None:
    """Or every large query would have the collector walk all the libraries' objects."""
    gc.freeze()
    gc.set_threshold(20_000)
