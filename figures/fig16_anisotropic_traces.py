"""Figure 16: the reflection between two anisotropic rocks, against the exact one."""

from common import save
from matplotlib.figure import Figure
from wavefields import traces


def draw() -> Figure:
    return traces("anisotropic")


if __name__ == "__main__":
    save(draw(), __file__)
