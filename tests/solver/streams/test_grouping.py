import numpy as np
import pytest
from effects import hop_ns, ranges_m
from scenes import HARD_PLACES, LIGHT, START_NS, Scene, disc, grouping_score

from lightning_locator.solver import Area, InputError, Network, Settings, Work, associate


def group(scene, sensor, time_ns, work=None, **settings):
    return associate(Network(*scene.sensors.T), sensor, time_ns, Settings(min_sensors=5, **settings), work)


@pytest.mark.parametrize(("rate", "centre"), list(zip([500, 100, 10], HARD_PLACES)))
def test_overlapping_strikes_in_noise(rng, rate, centre):
    scene = Scene.regional(rng, 600, 250, centre, per_second=rate)
    truth, sensor, time_ns = scene.stream(rng)
    found = group(scene, sensor, time_ns).event
    assert min(grouping_score(truth, found)) >= 0.99
    pairs = np.column_stack([found, sensor])[found >= 0]
    assert len(np.unique(pairs, axis=0)) == len(pairs)


def test_a_record_of_a_few_strikes(rng):
    """Its span fits 32 bits, and its products do not."""
    scene = Scene.regional(rng, 5)
    truth, sensor, time_ns = scene.reports()
    assert group(scene, sensor, time_ns).event.tolist() == truth.tolist()


def test_row_order_batches_and_repeats_do_not_matter(rng):
    scene = Scene.regional(rng, 150, 250, per_second=400)
    _, sensor, time_ns = scene.stream(rng)
    whole = group(scene, sensor, time_ns, Work(1)).event
    order = rng.permutation(len(sensor))
    assert np.array_equal(group(scene, sensor[order], time_ns[order], Work(3, batch_size=300)).event, whole[order])
    twice = group(scene, np.tile(sensor, 2), np.tile(time_ns, 2)).event
    assert twice.tolist() == whole.tolist() + [-1] * len(whole)


@pytest.mark.parametrize("sigma_ns", [50, 10_000])
def test_the_timing_error_is_found(rng, sigma_ns):
    scene = Scene.regional(rng, 300, per_second=20, sigma_ns=sigma_ns)
    truth, sensor, time_ns = scene.stream(rng)
    grouping = group(scene, sensor, time_ns)
    assert grouping.sigma_ns == pytest.approx(sigma_ns, rel=0.25)
    assert min(grouping_score(truth, grouping.event)) >= 0.99


def test_strokes_at_one_place_and_a_chattering_sensor(rng):
    scene = Scene.regional(rng, 200, per_second=100)
    scene = Scene.of(rng, scene.sensors, scene.strikes[rng.integers(0, 2, 200)], per_second=100)
    truth, sensor, time_ns = scene.stream(rng, detection=0.95)
    chatter = rng.integers(START_NS, time_ns.max(), 20_000)
    found = group(scene, np.r_[sensor, np.zeros(20_000, int)], np.r_[time_ns, chatter]).event
    assert min(grouping_score(np.r_[truth, np.full(20_000, -1)], found)) >= 0.98


@pytest.mark.parametrize(("sensors", "least"), [(3, 0.93), (4, 0.98)])
def test_small_networks(rng, sensors, least):
    scene = Scene.regional(rng, 400, sensors=sensors, per_second=3)
    truth, sensor, time_ns = scene.stream(rng)
    grouping = group(scene, sensor, time_ns)
    assert grouping.min_sensors == sensors
    assert min(grouping_score(truth, grouping.event, sensors)) >= least


def test_two_hundred_sensors(rng):
    scene = Scene.of(rng, disc(rng, 200, 1500), disc(rng, 100, 1600), per_second=30)
    scene.heard = scene.travel_ns * LIGHT < 600e3
    truth, sensor, time_ns = scene.stream(rng, 0.7, 0.2)
    assert min(grouping_score(truth, group(scene, sensor, time_ns).event)) >= 0.99


def test_an_area_keeps_only_its_strikes(rng):
    scene = Scene.regional(rng, 100)
    truth, sensor, time_ns = scene.reports()
    found = group(scene, sensor, time_ns, area=Area(10, 20, 40, 60)).event
    clear = np.abs(scene.strikes[truth, 0] - 10) > 0.02
    assert np.array_equal((found >= 0)[clear], (scene.strikes[truth, 0] > 10)[clear])


def test_noise_alone_makes_next_to_no_events_and_a_flood_is_refused(rng):
    scene = Scene.regional(rng, 1)
    sensor = rng.integers(0, 8, 20_000)
    assert group(scene, sensor, rng.integers(0, 25 * 10**9, 20_000)).event.max() < 2
    with pytest.raises(InputError, match="a second"):
        group(scene, sensor, rng.integers(0, 10**7, 20_000))


@pytest.mark.parametrize("second_set", ["sky wave", "later part of the pulse"])
def test_sensors_that_time_a_stroke_in_another_way_make_no_second_event(rng, second_set):
    scene = Scene.of(rng, disc(rng, 60, 900), disc(rng, 200, 300), 500)
    scene.heard = ranges_m(scene) < 400e3
    scene.heard[:6] = True  # a few strong strokes reach far
    far = ranges_m(scene) > 550e3
    scene.travel_ns += far * (hop_ns(ranges_m(scene), 86e3) if second_set == "sky wave" else 18e3)
    truth, sensor, time_ns = scene.reports()
    found = group(scene, sensor, time_ns).event
    assert all(len(set(found[truth == stroke]) - {-1}) == 1 for stroke in range(6))
    assert min(grouping_score(truth, found)) > 0.97
