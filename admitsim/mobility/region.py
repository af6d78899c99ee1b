"""Where a receiver may be, and how it bounces off the edge."""

import cmath
import math
from collections.abc import Generator
from dataclasses import dataclass

from admitsim.mobility.path import Waypoint

# Points and velocities are complex numbers here, which keeps the plane geometry short.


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


Region = Disc | Rectangle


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
