"""Ocean-bottom nodes on a dipping seabed, against the exact solution.

Water slips along rock, which no averaged medium can do. The default method gives each its own fields.
"""

import numpy as np
from matplotlib.figure import Figure

import dipwave as dw

water = dw.Material.acoustic(rho=1000, vp=1500)
rock = dw.Material.isotropic(rho=2100, vp=2600, vs=1400)
seabed = dw.Plane(dip=10, through=(0, 120))
model = dw.Model.layered([water, rock], [seabed])
grid = dw.Grid(x=(-80, 420), z=(-40, 280), spacing=5)

x = np.linspace(50, 350, 5)
nodes = np.column_stack([x, seabed.depth(x)])  # on the seabed: the rock's velocity and the water's pressure
run = dw.Source.explosion((0, 10), dw.Ricker(12)), nodes, 0.5, 0.002
exact = dw.reference.cagniard(model, *run)

figure = Figure(figsize=(12, 4.5), layout="constrained")
for ax, method in zip(figure.subplots(1, 2), ["schoenberg-muir", "auto"], strict=True):
    shot = dw.simulate(dw.discretize(model, grid, method), *run, half_order=4)
    shot.plot(reference=exact, component="vx", labels=(method, "exact"), title=method, ax=ax)
    print(f"{method}: {dw.misfit(shot, exact):.1%} misfit")
figure.savefig("seabed_nodes.png")
print("Wrote seabed_nodes.png.")
