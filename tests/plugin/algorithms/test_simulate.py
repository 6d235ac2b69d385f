from running import exact_ns, rows, run, write_csv
from solving import SAMPLES


def test_strikes_without_times_come_a_second_apart(tmp_path):
    """From the fourth on, their nanoseconds need more than 32 bits."""
    places = write_csv(tmp_path / "places.csv", ["lon", "lat"], [(75, 45)] * 10)
    truth = run("simulate", SENSORS=SAMPLES / "sensors.csv", STRIKES=places, OUTPUT="memory:", TRUTH="memory:")["TRUTH"]
    times = [exact_ns(row) for row in rows(truth)]
    assert [time - times[0] for time in times] == [second * 10**9 for second in range(10)]
