"""Group a saved stream with PyOcto, in its own venv. Arguments: the .npz to read and rewrite, and the threads."""

import sys
import time

import numpy as np
import pandas as pd
import pyocto

STRETCH = 299792.458 / 6  # light then travels 6 km/s, like the P waves that PyOcto is made for

stream = np.load(sys.argv[1])
stations = pd.DataFrame(
    {"id": list(map(str, range(len(stream["x_km"])))), "x": stream["x_km"], "y": stream["y_km"], "z": 0.0}
)
picks = pd.DataFrame({"station": stream["sensor"].astype(str), "phase": "P", "time": stream["time_s"] * STRETCH})
tolerance = 4e-6 * STRETCH
associator = pyocto.OctoAssociator(
    xlim=(-300, 300),
    ylim=(-300, 300),
    zlim=(0, 0.1),
    velocity_model=pyocto.VelocityModel0D(6.0, 3.5, tolerance),
    time_before=150.0,
    min_node_size=2.0,
    min_node_size_location=0.1,
    pick_match_tolerance=tolerance,
    min_interevent_time=0.0,
    n_picks=5,
    n_p_picks=5,
    n_s_picks=0,
    n_p_and_s_picks=0,
    n_threads=int(sys.argv[2]),
)
began = time.perf_counter()
_, assignments = associator.associate(picks, stations)
seconds = time.perf_counter() - began
event = np.full(len(picks), -1)
event[assignments["pick_idx"]] = assignments["event_idx"]
np.savez(sys.argv[1], event=event, seconds=seconds)
