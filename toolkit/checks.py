"""Turn what users pass into plain numbers and arrays, or say what is wrong with it."""

import math
import reprlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import InputError

Array = NDArray[np.floating]
Index = NDArray[np.int64]
Mask = NDArray[np.bool_]


def finite(name: str, value: Any) -> float:
    """One finite real number."""
    try:
        if isinstance(value, str | bytes | bool | complex) or np.ndim(value) != 0:
            raise TypeError
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, not {reprlib.repr(value)}.") from None
    if not math.isfinite(number):
        raise InputError(f"{name} is {number}; give a finite number.")
    return number


def positive(name: str, value: Any) -> float:
    """One finite number above zero."""
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} is {number:g}; it must be above zero.")
    return number


def whole(name: str, value: Any, least: int, most: int | None = None) -> int:
    """One whole number within limits."""
    number = finite(name, value)
    if number != int(number) or number < least or (most is not None and number > most):
        allowed = f"of at least {least}" if most is None else f"from {least} to {most}"
        raise InputError(f"{name} is {number:g}; give a whole number {allowed}.")
    return int(number)


def finite_array(name: str, values: Any) -> Array:
    """A float64 copy of an array-like of finite real numbers."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of real numbers, not {reprlib.repr(values)}.") from None
    bad = ~np.isfinite(array)
    if bad.any():
        where = [int(i) for i in np.argwhere(bad)[0]] if array.ndim else ""
        raise InputError(f"{name}{where} is {array[bad][0]}; every value must be finite.")
    return array


def pair(name: str, values: Any, meaning: str = "(x, z)") -> tuple[float, float]:
    """Two finite numbers."""
    array = finite_array(name, values)
    if array.shape != (2,):
        raise InputError(f"{name} must be two numbers, {meaning}, not {reprlib.repr(values)}.")
    return float(array[0]), float(array[1])


def points(name: str, values: Any) -> Array:
    """An ``(n, 2)`` array of (x, z). A single point gives one row; ``None`` or nothing gives none."""
    array = finite_array(name, [] if values is None else values)
    if array.size == 0:
        return np.zeros((0, 2))
    if array.shape == (2,):
        return array[np.newaxis]
    if array.ndim != 2 or array.shape[1] != 2:
        hint = " Transpose it." if array.ndim == 2 and array.shape[0] == 2 else ""
        raise InputError(f"{name} must have shape (n, 2), one (x, z) a row, not {array.shape}.{hint}")
    return array


def one_of(name: str, value: Any, choices: tuple[str, ...]) -> str:
    """One of a few names; a near miss is answered with the name that was probably meant."""
    if isinstance(value, str) and value in choices:
        return value
    import difflib

    nearest = difflib.get_close_matches(str(value).lower(), choices, n=1)
    hint = f" Did you mean {nearest[0]!r}?" if nearest else ""
    raise InputError(f"{name} is {value!r}; choose from {', '.join(map(repr, choices))}.{hint}")
