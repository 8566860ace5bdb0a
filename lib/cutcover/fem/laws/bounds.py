"""Bounds on a single number, for compiled code, in which `numpy.clip` takes only arrays."""

from cutcover._support.compiled import lean_kernel


@lean_kernel
def clip(value: float, least: float, most: float) -> float:
    """Return the value, held between two bounds."""
    return min(max(value, least), most)


@lean_kernel
def cap(value: float, capacity: float) -> float:
    """Return the value with its sign, and with its size held to the capacity."""
    return clip(value, -capacity, capacity)
