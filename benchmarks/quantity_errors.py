"""The worst misfit of each recorded quantity within three cells of an interface, on each kind of grid."""

import warnings

import numpy as np

import dipwave as dw
from dipwave.components import COMPONENTS

GROUPS = ("displacement", "acceleration", "stress", "strain", "strain_rate", "divergence", "curl")
ROCK, FLUID = dw.Material.isotropic, dw.Material.acoustic
SOFT, HARD, WATER = ROCK(2100, 2400, 1250), ROCK(2500, 3900, 2200), FLUID(1000, 1500)
SHALE = dw.Material.thomsen(2100, 2400, 1250, epsilon=0.2, delta=0.1, tilt=30)
LOSSY = [
    ROCK(*rock, qp=2 * q, qs=q, reference_frequency=10)
    for rock, q in (((2100, 2400, 1250), 15), ((2500, 3900, 2200), 80))
]
# The two sides, the dip, and the grid: plain, fitted, or plain with dips="virieux".
CASES = {
    "rock, level": (SOFT, HARD, 0, "plain"),
    "rock, 20°": (SOFT, HARD, 20, "plain"),
    "rock, 20°, Q of 15 and 80": (*LOSSY, 20, "plain"),
    "rock, 20°, Virieux": (SOFT, HARD, 20, "virieux"),
    "rock, 20°, fitted, with Q": (*LOSSY, 20, "fitted"),
    "tilted shale, -35°": (SHALE, HARD, -35, "plain"),
    "7-fold rock, 20°": (ROCK(2000, 2500, 1250), ROCK(2500, 5400, 2950), 20, "plain"),
    "fluids, level": (WATER, FLUID(2000, 3000), 0, "plain"),
    "fluids, 20°": (WATER, FLUID(2000, 3000), 20, "plain"),
    "free surface": (dw.VACUUM, SOFT, 0, "plain"),
    "free surface, shale": (dw.VACUUM, SHALE, 0, "plain"),
    "free surface, 15°, fitted": (dw.VACUUM, LOSSY[0], 15, "fitted"),
    "seabed, level": (WATER, SOFT, 0, "plain"),
    "seabed, 20°": (WATER, SOFT, 20, "plain"),
    "seabed, 10°, fitted": (WATER, SOFT, 10, "fitted"),
}
SPACINGS = (6.0, 3.5)  # m: the slowest S wave is 50 m long at 2.5 times the wavelet's peak frequency
# In cells along the interface and under it: across, back aslant, and then nearly along it.
CROSSING = np.array([(0, -3), (0, 3), (5, -3), (5.5, -0.4), (10, 0.5)])
BURIED = np.array([(-5, 0), (0, 0), (0, 3), (4, 0), (9, 1)])


def misfits(upper: dw.Material, lower: dw.Material, dip: float, kind: str, spacing: float) -> list[float]:
    """Of motion, stress, strain, div and curl, and a fibre whose channels lie at seeded random depths."""
    cos, sin = np.cos(np.radians(dip)), np.sin(np.radians(dip))
    axes, is_free, half = np.array([[cos, sin], [-sin, cos]]), upper.is_vacuum, 420 if dip else 200
    origin = np.array([0, 0 if is_free else 0.3 * spacing])
    model = dw.Model.layered([upper, lower], [dw.Plane(dip, origin)])
    x, z = (-half, half), (-half * abs(sin / cos) if is_free else -half, half)
    if kind == "fitted":
        grid = dw.Grid.fitted(model, x, z, spacing, contrast=1)
    else:
        grid = dw.Grid(x, z, spacing, "free" if is_free else "absorbing")
    medium = dw.discretize(model, grid, dips="virieux" if kind == "virieux" else "lebedev")
    path = (spacing * (BURIED if is_free else CROSSING) + (60, 0)) @ axes + origin
    fibre = dw.Fibre(path, spacing, spacing * np.random.default_rng(0).uniform(0.9, 1.3))
    source = dw.Source.force((-90, 50 if is_free else -110) @ axes, dw.Ricker(10), (1, 0.6))
    shot = dw.simulate(medium, source, fibre, 0.44, 0.004, half_order=6, record=GROUPS)
    exact = dw.reference.layered(model, source, fibre, 0.44, 0.004, record=GROUPS)
    kinds = [[name for name in shot.extra if COMPONENTS[name].group == group] for group in GROUPS[:5]]
    kinds += [["div", "curl"], ["axial_strain"], ["axial_strain_rate"]]
    u, a, stress, strain, rate, waves, *fibres = (dw.trace_misfits(shot, exact, each).max() for each in kinds)
    return [max(u, a), stress, max(strain, rate), waves, max(fibres)]


if __name__ == "__main__":
    print(f"worst misfit (%) at {SPACINGS} m: motion, stress, strain, div and curl, fibre; * with a warning")
    for name, case in CASES.items():
        columns = []
        for spacing in SPACINGS:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", dw.AccuracyWarning)
                found = "".join(f"{100 * each:6.2f}" for each in misfits(*case, spacing))
            columns.append(found + " *"[any("receiver" in str(each.message) for each in caught)])
        print(f"{name:27}" + "  |".join(columns), flush=True)
