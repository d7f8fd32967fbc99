import pytest


@pytest.fixture(autouse=True)
def one_thread(monkeypatch):
    """The tests themselves run side by side."""
    monkeypatch.setenv("OMP_NUM_THREADS", "1")
