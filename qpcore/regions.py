"""Regions of the s-plane, each symmetric about the real axis, as the zeros are."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from qpcore.arguments import positive, real_number
from qpcore.arrays import Complexes, Floats
from qpcore.errors import InputError

MAX_CURVE_POINTS = 200
_LEAST_RISE = 1e-6


class Region(ABC):
    """An open region. The upper half of its boundary is a path s(t) from t = 0 on the real axis.

    The region lies to the right of someone who walks along that path.
    """

    _bounded = False

    def outline(self, height: float) -> Complexes:
        """Points of the whole boundary, from the bottom up, for |Im s| up to `height`."""
        upper = self._point(np.linspace(0, math.pi, 181) if self._bounded else self._knots(height))
        return np.concatenate([upper[:0:-1].conj(), upper])

    @abstractmethod
    def _point(self, t: Floats) -> Complexes: ...

    @abstractmethod
    def _tangent(self, t: Floats) -> Complexes: ...

    @abstractmethod
    def _knots(self, height: float) -> Floats:
        """The ends and corners of the path, in t. An unbounded path is cut above `height`."""

    @abstractmethod
    def _depth(self, s: Complexes) -> Floats:
        """How far inside each point lies: negative outside, about the distance nearby."""

    @abstractmethod
    def _shrunk(self, margin: float) -> "Region": ...

    @property
    @abstractmethod
    def _leftmost(self) -> float: ...

    def _reach(self, t: Floats, half_width: Floats) -> Floats:
        """A radius around s(t) that holds the path from t - half_width to t + half_width."""
        return np.abs(self._tangent(t)) * half_width


@dataclass(frozen=True)
class HalfPlane(Region):
    """Re s > sigma0."""

    sigma0: float

    def _point(self, t: Floats) -> Complexes:
        return np.asarray(self.sigma0 + 1j * t, dtype=np.complex128)

    def _tangent(self, t: Floats) -> Complexes:
        return np.full(t.shape, 1j)

    def _knots(self, height: float) -> Floats:
        return np.array([0.0, height])

    def _depth(self, s: Complexes) -> Floats:
        return s.real - self.sigma0

    def _shrunk(self, margin: float) -> Region:
        return HalfPlane(self.sigma0 + margin)

    @property
    def _leftmost(self) -> float:
        return self.sigma0


@dataclass(frozen=True)
class Ellipse(Region):
    """The inside of an ellipse whose center is on the real axis."""

    center: float
    real_radius: float
    imag_radius: float

    _bounded = True

    def __post_init__(self) -> None:
        try:
            checked = {
                "center": real_number(self.center, "The center"),
                "real_radius": positive(self.real_radius, "The radius"),
                "imag_radius": positive(self.imag_radius, "The radius"),
            }
        except InputError as error:
            raise InputError(str(error), field="region") from None
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def _point(self, t: Floats) -> Complexes:
        # Reflecting t makes the far end exactly real.
        height = self.imag_radius * np.sin(np.minimum(t, math.pi - t))
        return np.asarray(self.center - self.real_radius * np.cos(t) + 1j * height)

    def _tangent(self, t: Floats) -> Complexes:
        return np.asarray(self.real_radius * np.sin(t) + 1j * self.imag_radius * np.cos(t))

    def _knots(self, height: float) -> Floats:
        return np.linspace(0, math.pi, 24)

    def _depth(self, s: Complexes) -> Floats:
        x, y = (s.real - self.center) / self.real_radius, s.imag / self.imag_radius
        steepness = np.hypot(x / self.real_radius, y / self.imag_radius)
        level = np.hypot(x, y)
        widest = max(self.real_radius, self.imag_radius)
        stretch = np.divide(level, steepness, out=np.full(s.shape, widest), where=steepness > 0)
        return np.asarray((1 - level) * stretch)

    def _shrunk(self, margin: float) -> Region:
        factor = max(0.5, 1 - margin / min(self.real_radius, self.imag_radius))
        return Ellipse(self.center, self.real_radius * factor, self.imag_radius * factor)

    @property
    def _leftmost(self) -> float:
        return self.center - self.real_radius

    def _reach(self, t: Floats, half_width: Floats) -> Floats:
        bend = max(self.real_radius, self.imag_radius) * half_width**2 / 2
        return super()._reach(t, half_width) + bend


class Circle(Ellipse):
    """The inside of a circle whose center is on the real axis."""

    def __init__(self, center: float, radius: float) -> None:
        super().__init__(center, radius, radius)

    def __repr__(self) -> str:
        return f"Circle({self.center}, {self.real_radius})"


class Curve(Region):
    """Everything to the right of straight pieces through `points`, given from the bottom up.

    Points above the real axis are enough: they are mirrored. Beyond them the curve is vertical.
    """

    def __init__(self, points: ArrayLike) -> None:
        self._corners = _upper_corners(points)
        self._slopes = np.append(np.diff(self._corners.real) / np.diff(self._corners.imag), 0.0)

    def __repr__(self) -> str:
        return f"Curve({self._corners.tolist()})"

    def outline(self, height: float) -> Complexes:
        return super().outline(max(height, self._corners[-1].imag))

    def _point(self, t: Floats) -> Complexes:
        return np.asarray(np.interp(t, self._corners.imag, self._corners.real) + 1j * t)

    def _tangent(self, t: Floats) -> Complexes:
        piece = np.searchsorted(self._corners.imag, t, side="right") - 1
        return np.asarray(self._slopes[piece] + 1j)

    def _knots(self, height: float) -> Floats:
        return np.append(self._corners.imag[self._corners.imag < height], height)

    def _depth(self, s: Complexes) -> Floats:
        t = np.abs(s.imag)
        return np.asarray((s.real - self._point(t).real) / np.abs(self._tangent(t)))

    def _shrunk(self, margin: float) -> Region:
        return Curve(self._corners + margin)

    @property
    def _leftmost(self) -> float:
        return float(self._corners.real.min())


def _upper_corners(points: ArrayLike) -> Complexes:
    def refuse(cause: str) -> InputError:
        return InputError(cause, field="region")

    try:
        corners = np.atleast_1d(np.asarray(points, dtype=np.complex128))
    except (TypeError, ValueError):
        raise refuse("The curve's points must be complex numbers, such as -1+2j.") from None
    if corners.ndim != 1 or not 0 < corners.size <= MAX_CURVE_POINTS:
        raise refuse(f"A curve takes a flat list of 1 to {MAX_CURVE_POINTS} complex points.")
    if not np.isfinite(corners).all():
        raise refuse("The curve's points must be finite.")
    if (np.diff(corners.imag) <= 0).any():
        raise refuse("The curve runs from bottom to top: each point must be above the one before.")
    # A curve is sampled by its height, which doubles cannot resolve along a level piece.
    rise, run = np.diff(corners.imag), np.abs(np.diff(corners.real))
    if (rise < _LEAST_RISE * np.minimum(run, np.abs(corners.imag[1:]))).any():
        raise refuse("A piece of the curve is all but level. Let it rise by a millionth or more.")
    lower, upper = corners[corners.imag < 0], corners[corners.imag >= 0]
    if lower.size and not np.array_equal(lower[::-1].conj(), upper[upper.imag > 0]):
        raise refuse(
            "Zeros come in conjugate pairs, so the curve must mirror in the real axis. "
            "Give only its points with Im s ≥ 0."
        )
    return upper if upper[0].imag == 0 else np.append(upper[0].real, upper)
