"""Real geology: a salt dome through folded beds and a pinch-out. Draws the model, wavefield and gather."""

import numpy as np
from matplotlib.figure import Figure

import dipwave as dw

overburden = dw.Gradient(dw.Material.isotropic(rho=1900, vp=2000, vs=1100), vp=0.8, vs=0.5)
sand = dw.Material.isotropic(rho=2100, vp=2700, vs=1600)
shale = dw.Material.thomsen(rho=2350, vp0=3000, vs0=1600, epsilon=0.15, delta=0.05)
salt = dw.Material.isotropic(rho=2150, vp=4400, vs=2500)

# The shale's top rises through the sand's, so the sand pinches out toward the right.
top_sand = dw.Horizon([0, 300, 600, 900, 1200], [300, 270, 220, 290, 340])
top_shale = dw.Horizon([0, 300, 600, 900, 1200], [470, 430, 330, 320, 280])
dome = dw.Polygon(
    [(480, 900), (520, 400), (450, 290), (520, 200), (660, 190), (730, 280), (670, 400), (720, 900)]
)
model = dw.Model.layered([overburden, sand, shale], [top_sand, top_shale]).with_body(dome, salt)

grid = dw.Grid(x=(0, 1200), z=(0, 600), spacing=12.5)
source = dw.Source.explosion((350, 60), dw.Ricker(12))
receivers = np.linspace((0, 10), (1200, 10), 121)
shot = dw.simulate(dw.discretize(model, grid), source, receivers, 0.8, 0.004, snapshots=[0.3])

figure = Figure(figsize=(12, 6), layout="constrained")
axes = figure.subplot_mosaic([["model", "gather"], ["wavefield", "gather"]])
model.plot(grid=grid, sources=source, receivers=receivers[::4], ax=axes["model"])
shot.plot(kind="snapshots", model=model, ax=axes["wavefield"])
shot.plot(gain=1, ax=axes["gather"])
figure.savefig("salt_dome.png")
print("Wrote salt_dome.png.")
