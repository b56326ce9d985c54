"""Invented ``.inp`` instances, by the recipe of Carpaneto, Dell'Amico, Fischetti and Toth (1989), class A.

They stand in for the published 1,500-trip instances, which we do not have. Times are minutes.
"""

from pathlib import Path

import numpy as np

SIDE = 60
SHORT_SHARE = 0.4
SHORT_TRIP_HOURS = [(420, 480), (480, 1020), (1020, 1080)], [0.15, 0.70, 0.15]


def write_instance(path: Path, n_depots: int, n_trips: int, seed: int) -> None:
    rng = np.random.default_rng(seed)
    n_places = rng.integers(n_trips // 3, n_trips // 2 + 1)
    points = rng.integers(0, SIDE + 1, (n_depots + n_places, 2))
    travel = np.linalg.norm(points[:, None] - points, axis=2)

    # A short trip runs between two places by day. A long one is a round trip of three to five hours.
    short = rng.random(n_trips) < SHORT_SHARE
    origin = n_depots + rng.integers(0, n_places, n_trips)
    destination = np.where(short, n_depots + rng.integers(0, n_places, n_trips), origin)
    hours = rng.choice(SHORT_TRIP_HOURS[0], n_trips, p=SHORT_TRIP_HOURS[1])
    start = np.where(short, rng.integers(hours[:, 0], hours[:, 1] + 1), rng.integers(300, 1201, n_trips))
    short_time = np.ceil(travel[origin, destination]) + rng.integers(5, 41, n_trips)
    end = start + np.where(short, short_time, rng.integers(180, 301, n_trips))

    deadhead = travel[np.ix_(destination, origin)]
    wait = start - end[:, None] - deadhead
    costs = np.full((n_depots + n_trips,) * 2, -1)
    costs[n_depots:, n_depots:] = np.where(wait >= 0, 10 * deadhead + 2 * wait, -1)
    costs[:n_depots, n_depots:] = 5000 + 10 * travel[:n_depots, origin]
    costs[n_depots:, :n_depots] = 5000 + 10 * travel[destination, :n_depots]
    fleets = rng.integers(3 + n_trips // (3 * n_depots), 4 + n_trips // (2 * n_depots), n_depots)
    np.savetxt(path, costs, fmt="%d", header=" ".join(map(str, [n_depots, n_trips, *fleets])), comments="")
