"""Threads and workers keep within what the process is allowed."""

import os

import pytest

from dipwave import cores
from dipwave.solver import kernels


@pytest.mark.parametrize(
    ("files", "setting", "expected"),
    [
        (["max 100000\n"], "", 64),
        (["250000 100000\n"], "", 3),
        (["50000 100000\n"], "", 1),
        (["-1\n", "100000\n"], "", 64),
        (["400000\n", "100000\n"], "", 4),
        (["400000 100000\n"], "2", 2),
        (["400000 100000\n"], "16", 4),
        ([], "0", 64),
        ([], "many", 64),
    ],
)
def test_a_containers_quota_limits_the_default_threads(files, setting, expected, tmp_path, monkeypatch):
    paths = [tmp_path / str(n) for n in range(len(files))]
    for path, text in zip(paths, files, strict=True):
        path.write_text(text)
    monkeypatch.setattr(cores, "_CGROUP_QUOTAS", ([tmp_path / "absent"], paths))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setenv("OMP_NUM_THREADS", setting)
    assert cores.core_count() == expected
    assert kernels.thread_count(None, 10**8) == kernels.thread_count(expected, 10**8)
