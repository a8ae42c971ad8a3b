"""Running tasks in this process, in several, or on a cluster. The results are the same, and come in the same order."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TypeAlias, TypeVar

from pratree import kernel
from pratree.analysis.options import whole_number
from pratree.errors import PratreeError

_T = TypeVar("_T")
Tasks: TypeAlias = Sequence[tuple[Any, ...]]
Progress: TypeAlias = Callable[[float], None]
Runner: TypeAlias = Callable[[Callable[..., Any], Tasks, list[int]], Iterator[tuple[int, Any]]]
"""Starts the tasks in the given order, and gives each one's place and result as it ends."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def unheard(share: float) -> None:
    """Progress that nobody follows."""


@dataclass(frozen=True)
class Crew:
    count: int
    progress: Progress = unheard
    cluster: Runner | None = None

    def run(self, work: Callable[..., _T], tasks: Tasks, sizes: Sequence[float], small: bool = False) -> list[_T]:
        """`work(*task)` for each. In this process it also gets `advance`, to tell what share of itself is done.

        `small` work is not worth starting a process for.
        """
        report, total = self.progress, sum(sizes) or 1
        results: dict[int, _T] = {}
        done = 0.0
        if self.cluster or (self.count > 1 and len(tasks) > 1 and not small):
            order = sorted(range(len(tasks)), key=lambda index: -sizes[index])
            ended = (
                self.cluster(work, tasks, order)
                if self.cluster
                else _in_processes(work, tasks, order, self.count, report)
            )
            for index, result in ended:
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


@contextmanager
def crew_for(options: Mapping[str, Any]) -> Iterator[Crew]:
    if kernel.WHY_INTERPRETED:
        warnings.warn(f"the kernel runs interpreted, about 100 times slower: {kernel.WHY_INTERPRETED}", stacklevel=1)
    jobs, progress = whole_number("jobs", options.get("jobs", 1), 1), options.get("progress") or unheard
    if options.get("scheduler") is None:
        yield Crew(jobs, progress)
        return
    from pratree.analysis.cluster import connected

    with connected(options["scheduler"]) as (count, runner):
        yield Crew(count, progress, runner)


def _in_processes(
    work: Callable[..., _T],
    tasks: Tasks,
    order: list[int],
    jobs: int,
    report: Progress,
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
