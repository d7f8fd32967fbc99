"""How many cores this process may use."""

import contextlib
import math
import os
from pathlib import Path

# Between them, the files of each cgroup version hold a quota and its period. loky reads them too, but takes
# longer to import than a small shot takes to run.
_CGROUP_QUOTAS = (
    ("/sys/fs/cgroup/cpu.max",),
    ("/sys/fs/cgroup/cpu/cpu.cfs_quota_us", "/sys/fs/cgroup/cpu/cpu.cfs_period_us"),
)


def core_count() -> int:
    """The cores within this process's affinity, its container's quota and ``OMP_NUM_THREADS``."""
    limits = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for paths in _CGROUP_QUOTAS:
        with contextlib.suppress(OSError, ValueError):  # with no quota, it is "max" or -1
            quota, period = (int(word) for path in paths for word in Path(path).read_text().split())
            limits.append(math.ceil(quota / period))
    with contextlib.suppress(ValueError):
        limits.append(int(os.environ.get("OMP_NUM_THREADS", "")))
    return min(limit for limit in limits if limit > 0)
