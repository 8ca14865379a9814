"""Peak memory of a piece of work, measured in a fresh process. For Linux."""

import multiprocessing
import re
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any


def _measured(work: Callable[[], Any]) -> tuple[float, Any]:
    value = work()
    # Unlike getrusage, this does not inherit the parent's peak.
    peak = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    return round(int(peak) * 1024 / 1e6, 1), value


def peak_megabytes(work: Callable[[], Any]) -> tuple[float, Any]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
        return process.submit(_measured, work).result()
