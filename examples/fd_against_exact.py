"""Finite differences against the exact solution, over a dipping interface.

Writes fd_against_exact.png in the current folder.
"""

import numpy as np

import dipwave as dw
from dipwave.plotting import plot_wiggles, save_figure

sand = dw.Material.isotropic(rho=1000, vp=2000, vs=1200)
limestone = dw.Material.isotropic(rho=1500, vp=3464, vs=2078)
model = dw.Model.layered([sand, limestone], [dw.Plane(dip=22.5, through=(0, 0))])

source = dw.Source.explosion((75, -185), dw.Ricker(17.5))
receivers = np.linspace((115, -275), (485, -125), 5)
grid = dw.Grid(x=(-300, 650), z=(-400, 320), spacing=6)
record = {"duration": 0.6, "sample_interval": 0.002}

shot = dw.simulate(dw.discretize(model, grid), source, receivers, **record)
exact = dw.reference.cagniard(model, source, receivers, **record)
print(f"misfit: {100 * dw.misfit(shot, exact):.2f} %")

figure = plot_wiggles(shot, exact, component="vz", labels=("finite differences", "exact"))
save_figure(figure, "fd_against_exact.png", overwrite=True)
