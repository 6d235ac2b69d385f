"""The chance that a strike fell near an asset."""

import numpy as np
import pytest
from scenes import walk

from lightning_locator.solver.strokes.exposure import Ellipses, chance_inside, chance_within


@pytest.mark.parametrize("radius_m", [1, 100, 250, 5000])
def test_the_chance_inside_a_circle_is_rayleighs(radius_m):
    turn = np.linspace(0, 2 * np.pi, 2001)
    strike = Ellipses(*np.array([[0.0], [0], [100], [100], [30]]))
    chance = chance_inside([[radius_m * np.stack([np.cos(turn), np.sin(turn)])]], strike)
    assert chance == pytest.approx(1 - 0.5 ** ((radius_m / 100) ** 2), abs=1e-5)


def test_the_chance_within_a_distance_of_a_point():
    lon, lat = np.array([(179.9999, -17.0), walk((179.9999, -17), 90, 30)]).T
    strikes = Ellipses(lon, lat, *np.array([[100.0, 100], [100, 100], [0, 0]]))
    assert chance_within(strikes, 179.9999, -17, 200) == pytest.approx([1 - 0.5**4, 0], abs=1e-4)
