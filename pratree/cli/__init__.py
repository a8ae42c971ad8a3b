"""The command line: arguments in, a report out."""

import gc
import io
import os
import sys
import warnings
from contextlib import suppress

from pratree.errors import ModelError, PratreeError

BAD_INPUT = 2
_INTERRUPTED = 130
_PIPE_CLOSED = 141
_MOST_ERRORS = 1000


def main() -> None:
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its threads only slow the start; work goes to processes
    gc.set_threshold(1_000_000, 20, 100)
    warnings.showwarning = lambda message, *_, **__: print(f"warning: {message}", file=sys.stderr)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    status = status_of(sys.argv[1:])
    gc.freeze()  # or Python would search all that was loaded for cycles as it exits
    sys.exit(status)


def status_of(arguments: list[str]) -> int:
    try:
        from pratree.cli.app import COMMANDS
        from pratree.cli.parsing import run_command

        status = run_command(COMMANDS, arguments)
        sys.stdout.flush()
        return status
    except ModelError as error:
        left = len(error.problems) - _MOST_ERRORS
        print(*error.problems[:_MOST_ERRORS], *[f"and {left:,} more errors"] * (left > 0), sep="\n", file=sys.stderr)
    except PratreeError as error:
        print(f"pratree: {error}", file=sys.stderr)
    except MemoryError:
        print("pratree: the machine ran out of memory; lower --memory or --jobs", file=sys.stderr)
    except KeyboardInterrupt:
        print("pratree: interrupted", file=sys.stderr)
        return _INTERRUPTED
    except OSError as error:
        with suppress(OSError, ValueError):  # or Python would try the write again as it exits, and complain
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return _PIPE_CLOSED
        print(f"pratree: cannot write the output: {error.strerror or error}", file=sys.stderr)
    return BAD_INPUT
