"""Grouping strokes into flashes."""

import numpy as np
from scenes import apart, disc

from lightning_locator.solver.strokes.flashes import FlashRule, group_flashes


def test_flashes_match_a_plain_loop(rng):
    strokes, time_ns = disc(rng, 400, 25, (180, 60)), rng.integers(0, 20 * 10**9, 400)
    flashes = []
    for stroke in np.argsort(time_ns):
        takers = [
            (apart(strokes[flash[0]], strokes[stroke]), number)
            for number, flash in enumerate(flashes)
            if time_ns[stroke] - time_ns[flash[0]] <= 10**9 and time_ns[stroke] - time_ns[flash[-1]] <= 5 * 10**8
        ]
        if takers and min(takers)[0] <= 10_000:
            flashes[min(takers)[1]].append(stroke)
        else:
            flashes.append([stroke])
    found = group_flashes(*strokes.T, time_ns, FlashRule())
    assert found.multiplicity.tolist() == [len(flash) for flash in flashes]
    assert found.duration_ns.tolist() == [time_ns[flash[-1]] - time_ns[flash[0]] for flash in flashes]
    for number, flash in enumerate(flashes):
        assert (found.flash[flash] == number).all()
        assert found.order[flash].tolist() == list(range(1, len(flash) + 1))


def test_the_limits_of_a_flash_count_as_inside():
    time_ns = np.array([0, 5 * 10**8, 10**9, 10**9 + 1, 15 * 10**8 + 2])
    assert group_flashes(np.zeros(5), np.zeros(5), time_ns, FlashRule()).flash.tolist() == [0, 0, 0, 1, 2]


def test_strokes_of_one_instant_match_a_plain_loop(rng):
    strokes = disc(rng, 600, 120, (20, 89.5))
    strokes = strokes[np.lexsort(strokes.T[::-1])]
    firsts, want = [], []
    for stroke in strokes:
        away = apart(np.array(firsts), stroke) if firsts else np.array([np.inf])
        want.append(away.argmin() if away.min() <= 10_000 else len(firsts))
        firsts += [stroke] * int(want[-1] == len(firsts))
    assert group_flashes(*strokes.T, np.zeros(600, np.int64), FlashRule()).flash.tolist() == want


def test_a_networks_ids_decide_until_they_are_used_again():
    lon, seconds = np.array([10.3, 10, 10, 10, 10, 10]), np.array([0, 0, 0, 1, 9000, 9000], np.int64)
    found = group_flashes(lon, np.zeros(6), seconds * 10**9, FlashRule(), net_flash=np.array([7, 7, 8, 7, 7, -1]))
    assert (found.flash.tolist(), found.order.tolist()) == ([0, 0, 1, 0, 2, 3], [1, 2, 1, 3, 1, 1])


def test_the_strongest_current_keeps_its_sign():
    found = group_flashes(np.zeros(5), np.zeros(5), np.array([0, 1, 2, 50, 90], np.int64) * 10**8, FlashRule())
    np.testing.assert_equal(found.strongest(np.array([np.nan, 12, -30, np.nan, 5])), [-30, np.nan, 5])
