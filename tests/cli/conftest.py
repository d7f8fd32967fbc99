from pathlib import Path
from types import SimpleNamespace

import pytest

from dipwave.cli import main

CASE = """
[grid]
x = [-150, 250]
z = [-200, 100]
spacing = 10

[[layer]]
rho = 1000
vp = 1500

[[layer]]
top = { dip = 10, through = [0, 0] }
rho = 1500
vp = 2000

[source]
position = [0, -60]
wavelet = { ricker = 12 }

[receivers]
positions = [[60, -100], [120.25, -100]]

[run]
duration = 0.4
sample_interval = 0.004
"""


@pytest.fixture
def write_case(tmp_path, monkeypatch):
    """Write a small case.toml in a new working folder; each old text is replaced by the one after it."""
    monkeypatch.chdir(tmp_path)

    def write_case(*changes):
        text = CASE
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new, 1)
        Path("case.toml").write_text(text, "utf-8")

    write_case()
    return write_case


@pytest.fixture
def dipwave(write_case, capsys):
    """Run a command line in this process, beside case.toml, and check its exit status."""

    def dipwave(line, *more, status=0):
        actual = main([*line.split(), *map(str, more)])
        out, err = capsys.readouterr()
        assert actual == status, err
        return SimpleNamespace(out=out, err=err)

    return dipwave
