"""Timing whole processes."""

import shutil
import subprocess
import sys
import time
from pathlib import Path

PRATREE = shutil.which("pratree", path=Path(sys.executable).parent) or "pratree"


def seconds(*commands):
    start = time.perf_counter()
    for command in commands:
        ended = subprocess.run(list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
        if ended.returncode:
            sys.exit(f"{command[0]} {command[1]} failed:\n{ended.stderr}")
    return time.perf_counter() - start


def best_of(count, work):
    times = []
    for _ in range(count):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)
