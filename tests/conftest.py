import os
import time

import headless
import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings

# Far from UTC, and not by whole hours, so that any use of local time shows.
os.environ["TZ"] = "XYZ-5:45"
time.tzset()
headless.import_plugin()
settings.register_profile(
    "seeded",
    derandomize=True,
    phases=[Phase.explicit, Phase.generate],
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(2016)
