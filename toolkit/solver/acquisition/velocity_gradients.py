"""The gradient of velocity at a point, from its stress and the derivative of velocity along the local dip.

Both can be read beside an interface or a free surface, where a derivative across it cannot.
"""

import numpy as np
from numpy.typing import NDArray

from ...checks import Array
from .local_rock import LocalRock
from .lossy_points import lossy_strains


def strains(rock: LocalRock, stresses: NDArray, stride: int) -> Array:
    """Voigt strains of ``[3, point, record]`` stresses, ``stride`` steps apart, by each point's own rock.

    In a fluid, stress tells only the dilation, which is given as the sum of the first two.
    """
    stiffness, stresses = rock.regular_stiffness, stresses.swapaxes(0, 1).astype(np.float64)
    if rock.points.scheme.lossy:
        return lossy_strains(rock, stiffness, stresses, stride).swapaxes(0, 1)
    return (np.linalg.inv(stiffness) @ stresses).swapaxes(0, 1)


def velocity_gradients(rock: LocalRock, strain_rates: Array, along_dip: NDArray) -> list[Array]:
    """The `GRADIENTS` (1/s), of ``[3, point, time]`` rates of `strains` and derivatives of vx and vz."""
    dips, fluid = np.radians(rock.dips)[:, None], rock.slips[:, None]
    cos, sin, (xx, zz, xz) = np.cos(dips), np.sin(dips), strain_rates * np.reshape([1, 1, 0.5], (3, 1, 1))
    # The derivative along the dip of the velocity across it is a shear strain plus the rotation.
    rotation = cos * along_dip[1] - sin * along_dip[0] - (cos * sin * (zz - xx) + (cos**2 - sin**2) * xz)
    solid = xx, xz - rotation, xz + rotation, zz
    # A fluid does not rotate, so that derivative gives all of its strain but the dilation.
    mean = (xx + zz) / 2
    deviator = (along_dip[0] + 1j * along_dip[1]) * np.exp(1j * dips) - mean * np.exp(2j * dips)
    liquid = mean + deviator.real, deviator.imag, deviator.imag, mean - deviator.real
    return [np.where(fluid, *pair) for pair in zip(liquid, solid, strict=True)]
