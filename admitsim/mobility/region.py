"""Where a receiver may be, and how it bounces off the edge."""

import cmath
import math
from collections.abc import Generator
from dataclasses import dataclass, replace
from typing import Literal

from admitsim.mobility.path import Waypoint
from admitsim.space import Wrap

# Points and velocities are complex numbers here, which keeps the plane geometry short.


Uniformity = Literal["area", "distance"]


@dataclass(frozen=True, slots=True)
class Ring:
    """Where one end of a link is placed, seen from the other."""

    inner_m: float
    outer_m: float
    uniform_in: Uniformity = "area"

    @property
    def is_a_plain_disc(self) -> bool:
        return not self.inner_m and self.uniform_in == "area"

    def within(self, radius_m: float) -> "Ring":
        return replace(self, outer_m=min(self.outer_m, radius_m))

    def offset(self, first: float, second: float) -> complex:
        """From two uniform draws."""
        if self.uniform_in == "distance" or self.inner_m == self.outer_m:
            length_m = self.inner_m + first * (self.outer_m - self.inner_m)
        else:
            hole = (self.inner_m / self.outer_m) ** 2
            length_m = self.outer_m * math.sqrt(hole + first * (1 - hole))
        return cmath.rect(length_m, math.tau * second)


@dataclass(frozen=True, slots=True)
class Disc:
    centre: complex
    radius: float

    @property
    def diameter(self) -> float:
        return 2 * self.radius

    def point(self, first: float, second: float) -> complex:
        """A uniform point, from two uniform draws."""
        return self.centre + cmath.rect(self.radius * math.sqrt(first), math.tau * second)

    def including(self, point: complex) -> "Disc":
        distance = abs(point - self.centre)
        return self if distance <= self.radius else Disc(self.centre, distance)

    def edge(self, point: complex, velocity: complex) -> tuple[float, complex]:
        """The time until the edge is reached, and the unit normal there."""
        offset, speed = point - self.centre, abs(velocity)
        outward = (offset * velocity.conjugate()).real / speed
        reach = math.sqrt(max(outward**2 + self.radius**2 - abs(offset) ** 2, 0)) - outward
        hit = offset + velocity * (reach / speed)
        return max(reach, 0) / speed, hit / abs(hit)


@dataclass(frozen=True, slots=True)
class Rectangle:
    low: complex
    high: complex

    @property
    def centre(self) -> complex:
        return (self.low + self.high) / 2

    @property
    def diameter(self) -> float:
        return abs(self.high - self.low)

    def point(self, first: float, second: float) -> complex:
        size = self.high - self.low
        return self.low + complex(size.real * first, size.imag * second)

    def including(self, point: complex) -> "Rectangle":
        low = complex(min(self.low.real, point.real), min(self.low.imag, point.imag))
        return Rectangle(
            low, complex(max(self.high.real, point.real), max(self.high.imag, point.imag))
        )

    def edge(self, point: complex, velocity: complex) -> tuple[float, complex]:
        walls = []
        for normal in (1 + 0j, 1j):
            if speed := (velocity / normal).real:
                wall = self.high if speed > 0 else self.low
                walls.append((max(((wall - point) / normal).real / speed, 0), normal))
        return min(walls, key=lambda wall: wall[0])


@dataclass(frozen=True, slots=True)
class Torus:
    """An area that wraps. A path goes on across its edges, and is never brought back."""

    wrap: Wrap
    centre = 0j

    @property
    def diameter(self) -> float:
        return abs(sum(self.wrap.periods))

    def point(self, first: float, second: float) -> complex:
        return first * self.wrap.periods[0] + second * self.wrap.periods[1]

    def including(self, point: complex) -> "Torus":
        return self

    def edge(self, point: complex, velocity: complex) -> tuple[float, complex]:
        return math.inf, 1


Region = Disc | Rectangle | Torus


def goal_from(here: complex, region: Region, first: float, second: float) -> complex:
    """A uniform point to go to. On a torus, it is the nearest copy of one."""
    goal = region.point(first, second)
    return here + region.wrap.shortest(goal - here) if isinstance(region, Torus) else goal


def travel(
    region: Region, time_s: float, point: complex, velocity: complex, until_s: float
) -> Generator[Waypoint, None, tuple[complex, complex, list[complex]]]:
    """Go straight until a time, reflecting. Returns the point, the velocity and the normals met."""
    normals: list[complex] = []
    stalls = 0
    while velocity:
        wait_s, normal = region.edge(point, velocity)
        if time_s + wait_s >= until_s:
            break
        time_s, point = time_s + wait_s, point + velocity * wait_s
        yield time_s, point.real, point.imag
        velocity = reflect(velocity, normal)
        normals.append(normal)
        stalls = stalls + 1 if wait_s * abs(velocity) < 1e-6 * region.diameter else 0
        if stalls > 2:  # grazing the edge, where reflections make no headway
            inward = region.centre - point
            velocity = abs(velocity) * inward / abs(inward)
    point += velocity * (until_s - time_s)
    yield until_s, point.real, point.imag
    return point, velocity, normals


def reflect(velocity: complex, normal: complex) -> complex:
    return velocity - 2 * (velocity * normal.conjugate()).real * normal
