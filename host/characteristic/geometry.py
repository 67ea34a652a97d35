"""Finding a convex boundary along rays, and its distance from an outline."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from host.compiler.shapes.draft import Points

HALVINGS = 11  # of twice the ray's length, which finds the boundary to 0.05% of it
CORNERS = 8  # an outline of no more points than this is a polygon


def is_closed(outline: Points) -> bool:
    return bool(outline[0] == outline[-1])


def spread(outline: Points, count: int) -> Points:
    """Points at even steps along an outline, in its order, and its corners too."""
    along = np.concatenate([[0], np.cumsum(np.abs(np.diff(outline)))])
    places = np.linspace(0, along[-1], count, endpoint=not is_closed(outline))
    if is_closed(outline) and len(outline) <= CORNERS:
        places = np.union1d(places, along[:-1])
    return np.asarray(np.interp(places, along, outline), np.complex128)


def interior(outline: Points) -> complex:
    if is_closed(outline):
        return complex(spread(outline, 64).mean())
    return complex((outline[0] + outline[-1]) / 2 + 1j * (outline[-1] - outline[0]) / 2)


def find_boundary(is_inside: Callable[[Points], NDArray[np.bool_]], centre: complex, ideal: Points) -> Points:
    """Search from the centre through each ideal point, and as far again. NaN where there is no boundary."""
    low, high = np.zeros(len(ideal)), np.full(len(ideal), 2.0)
    for _ in range(HALVINGS):
        middle = (low + high) / 2
        inside = is_inside(centre + middle * (ideal - centre))
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    found = centre + (low + high) / 2 * (ideal - centre)
    return np.where((low > 0) & (high < 2), found, np.nan)


def distance(points: Points, outline: Points) -> NDArray[np.float64]:
    """From each point to the outline. An open one stands for a whole line."""
    start, step = outline[:-1], np.diff(outline)
    start, step = start[step != 0], step[step != 0]
    along = ((points[:, None] - start) / step).real
    nearest = start + step * (np.clip(along, 0, 1) if is_closed(outline) else along)
    return np.asarray(np.abs(points[:, None] - nearest).min(axis=1))


def fit_circle(points: Points) -> tuple[complex, float]:
    """The centre and radius, by least squares of |z|² = 2·Re(z·conj(centre)) + constant."""
    terms = np.column_stack([2 * points.real, 2 * points.imag, np.ones(len(points))])
    r, x, constant = np.linalg.lstsq(terms, np.abs(points) ** 2, rcond=None)[0]
    return complex(r, x), float(np.sqrt(constant + r * r + x * x))
