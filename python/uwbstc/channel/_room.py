# SPDX-License-Identifier: GPL-3.0-or-later
"""A space-variant channel in a box-shaped room.

It is in the style of J. Kunisch and J. Pamp's model (IEEE UWBST 2003), with mirror-image
echoes and diffuse clusters. Their parameters were not available, so these are our own.
"""

import itertools
import math

import numpy as np
from numpy.typing import ArrayLike

from ..runtime._arguments import Array, finite_array, within

LIGHT_SPEED = 299_792_458.0
_WALL_GAIN = -0.6
_MOST_REFLECTIONS = 2
_WALL_CLEARANCE = 0.3  # metres
_LEAST_DISTANCE = 1.0

# Behind each echo a short cluster, as strong as the echo, arrives from near its direction.
_CLUSTER_RAYS = 12
_CLUSTER_DECAY = 2e-9
_CLUSTER_SPREAD = 0.3  # radians, roughly

# One long cluster, from all directions, has a third of the energy.
_DIFFUSE_RAYS = 300
_DIFFUSE_DECAY = 12e-9
_DIFFUSE_SHARE = 1 / 3
_DECAYS_KEPT = 6


class room_channel:
    """A model for mimo_channel in which the antenna spacing sets the correlation.

    Each realisation places two horizontal, uniform linear arrays at random in a room. All
    links share the same rays, and differ only in when each ray reaches each antenna.

    Args:
        antenna_spacing: in metres, at both ends.
        size: the room's length, width and height in metres.
        line_of_sight: whether the direct ray is there.
    """

    def __init__(
        self,
        antenna_spacing: float = 0.1,
        size: ArrayLike = (6, 5, 3),
        line_of_sight: bool = False,
    ) -> None:
        self.antenna_spacing = within("antenna_spacing", antenna_spacing, 0, 1)
        sides = finite_array("size", size, "3")
        if len(sides) != 3:
            raise ValueError(f"size must be a length, a width and a height, not {size!r}")
        self.size = np.array([within("each side", side, 2, 100) for side in sides.tolist()])
        self.line_of_sight = line_of_sight


def draw_room(
    room: room_channel,
    tx_antennas: int,
    rx_antennas: int,
    align_links: bool,
    rng: np.random.Generator,
) -> tuple[Array, Array]:
    """Delays (Q, P, rays) in seconds, and the gains that the links share.

    Time counts from each link's first echo, or else from each receive antenna's: a receiver
    can time its antennas one by one, but each hears all transmit antennas at once.
    """
    echoes = _echoes(room, rng)
    delays, gains, leaving, arriving = _with_clusters(*echoes, rng)
    tx_axis, rx_axis = ([math.cos(a), math.sin(a), 0] for a in rng.uniform(0, 2 * np.pi, 2))
    step = room.antenna_spacing / LIGHT_SPEED
    tx_lead = np.arange(tx_antennas)[:, None] * step * (leaving @ tx_axis)
    rx_lead = np.arange(rx_antennas)[:, None, None] * step * (arriving @ rx_axis)
    delays = delays - tx_lead - rx_lead
    first = delays[..., : len(echoes[0])].min(axis=2, keepdims=True)
    # Away from the first antennas, a scattered ray's lead can put it before the shortest
    # path. It comes as long after it instead, so that every link begins with an echo.
    delays = np.abs(delays - first)
    if not align_links:
        delays += first - first.min(axis=1, keepdims=True)
    return delays, gains / np.linalg.norm(gains)


def _echoes(
    room: room_channel, rng: np.random.Generator
) -> tuple[Array, Array, Array, Array]:
    """Delays, gains, and the unit vectors along each path from either end."""
    tx = rx = np.zeros(3)
    while np.linalg.norm(tx - rx) < _LEAST_DISTANCE:
        tx, rx = rng.uniform(_WALL_CLEARANCE, room.size - _WALL_CLEARANCE, (2, 3))
    # Image i along an axis lies |i| reflections away, and is mirrored when i is odd.
    images = np.array(
        list(itertools.product(range(-_MOST_REFLECTIONS, _MOST_REFLECTIONS + 1), repeat=3))
    )
    order = np.abs(images).sum(axis=1)
    kept = (order <= _MOST_REFLECTIONS) & ((order > 0) | bool(room.line_of_sight))
    images, order = images[kept], order[kept]
    is_mirrored = images % 2 == 1
    paths = images * room.size + np.where(is_mirrored, room.size - tx, tx) - rx
    lengths = np.linalg.norm(paths, axis=1)
    arriving = paths / lengths[:, None]
    leaving = np.where(is_mirrored, arriving, -arriving)
    return lengths / LIGHT_SPEED, _WALL_GAIN**order / lengths, leaving, arriving


def _with_clusters(
    delays: Array, gains: Array, leaving: Array, arriving: Array, rng: np.random.Generator
) -> tuple[Array, Array, Array, Array]:
    def cluster(
        starts: Array, energies: Array, rays: int, decay: float
    ) -> tuple[Array, Array]:
        decays = rng.uniform(0, _DECAYS_KEPT, (len(starts), rays))
        levels = rng.standard_normal(decays.shape) * np.exp(-decays / 2)
        levels *= np.sqrt(energies / (levels**2).sum(axis=1))[:, None]
        return (starts[:, None] + decay * decays).ravel(), levels.ravel()

    def directions(echoes: Array) -> Array:
        near = np.repeat(echoes, _CLUSTER_RAYS, axis=0)
        near += _CLUSTER_SPREAD * rng.standard_normal(near.shape)
        vectors = np.vstack([echoes, near, rng.standard_normal((_DIFFUSE_RAYS, 3))])
        return np.asarray(vectors / np.linalg.norm(vectors, axis=1, keepdims=True))

    short = cluster(delays, gains**2, _CLUSTER_RAYS, _CLUSTER_DECAY)
    energy = 2 * np.sum(gains**2, keepdims=True) * _DIFFUSE_SHARE / (1 - _DIFFUSE_SHARE)
    long = cluster(delays.min(keepdims=True), energy, _DIFFUSE_RAYS, _DIFFUSE_DECAY)
    return (
        np.concatenate([delays, short[0], long[0]]),
        np.concatenate([gains, short[1], long[1]]),
        directions(leaving),
        directions(arriving),
    )
