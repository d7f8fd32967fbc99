from types import SimpleNamespace

import numpy as np
import pytest

import dipwave as dw
from support import RICKER, WATER


@pytest.fixture(scope="session")
def line():
    """A small survey, and each of its shots as a single run gives it."""
    model = dw.Model.layered([WATER, dw.Material.acoustic(1500, 2000)], [dw.Plane(15, (0, 100))])
    medium = dw.discretize(model, dw.Grid((0, 240), (0, 160), 10))
    sources = [dw.Source.explosion((x, 30), RICKER) for x in np.linspace(20, 220, 6)]
    receivers = np.linspace((10, 10), (230, 10), 5)
    timing = 0.2, 0.002

    def run(output, **changes):
        arguments = {"medium": medium, "sources": sources, "receivers": receivers}
        return dw.run_survey(
            **arguments | {"duration": timing[0], "sample_interval": timing[1]} | changes, output=output
        )

    shots = [dw.simulate(medium, source, receivers, *timing) for source in sources]

    def assert_right(paths, expected=shots):
        assert len(paths) == len(expected)
        for path, shot in zip(paths, expected, strict=True):
            saved = dw.load(path)
            assert shot.vz.any()
            for name in ("vx", "vz", "p", "receivers"):
                np.testing.assert_array_equal(getattr(saved, name), getattr(shot, name))

    def stamps(folder):
        """What tells whether each shot's file has been written again."""
        return {path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("shot_*")}

    return SimpleNamespace(**locals())
