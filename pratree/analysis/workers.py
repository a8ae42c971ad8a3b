"""Running tasks in this process or in several. The results are the same, and come in the same order."""

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

from pratree.errors import PratreeError

_T = TypeVar("_T")


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def run_tasks(
    work: Callable[..., _T],
    tasks: Sequence[tuple[Any, ...]],
    sizes: Sequence[float],
    jobs: int,
    progress: Callable[[float], None] | None,
) -> list[_T]:
    """`work(*task)` for each. In this process it also gets `advance`, to tell what share of itself is done."""
    report, total = progress or (lambda share: None), sum(sizes) or 1
    results: dict[int, _T] = {}
    done = 0.0
    if jobs > 1 and len(tasks) > 1:
        largest_first = sorted(range(len(tasks)), key=lambda index: -sizes[index])
        for index, result in _in_processes(work, tasks, largest_first, jobs, report):
            results[index] = result
            report((done := done + sizes[index]) / total)
    else:
        report(0.0)
        for index, (task, size) in enumerate(zip(tasks, sizes)):
            results[index] = work(
                *task, advance=lambda share, done=done, size=size: report((done + share * size) / total)
            )
            report((done := done + size) / total)
    return [results[index] for index in range(len(tasks))]


def _in_processes(
    work: Callable[..., _T],
    tasks: Sequence[tuple[Any, ...]],
    order: list[int],
    jobs: int,
    report: Callable[[float], None],
) -> Iterator[tuple[int, _T]]:
    import multiprocessing
    from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
    from concurrent.futures.process import BrokenProcessPool

    # A fork starts at once, but is only safe on Linux and with no other thread running.
    can_fork = sys.platform == "linux" and threading.active_count() == 1
    others = set(multiprocessing.active_children())
    context = multiprocessing.get_context("fork" if can_fork else "spawn")
    pool = ProcessPoolExecutor(min(jobs, len(tasks), 60), context, _prepare_worker)
    try:
        waiting = {pool.submit(work, *tasks[index]): index for index in order}
        report(0.0)  # only now, because a progress bar may start a thread
        while waiting:
            for future in wait(waiting, 0.2, FIRST_COMPLETED).done:
                yield waiting.pop(future), future.result()
    except BaseException as error:
        for process in set(multiprocessing.active_children()) - others:
            process.kill()
        if isinstance(error, BrokenProcessPool):
            raise PratreeError("a worker process died, perhaps for want of memory; lower --jobs or --memory") from None
        raise
    finally:
        pool.shutdown(cancel_futures=True)


def _prepare_worker() -> None:
    import multiprocessing

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C, and ends its workers
    threading.Thread(target=follow_parent, daemon=True).start()
