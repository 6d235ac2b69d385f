"""The other process of `running.stopped_run`."""

import os
import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "scripts"))

import headless

sensors, detections, destination, moves = sys.argv[1:]
processing = headless.start()

from lightning_locator.plugin.writing.targets import Delivery  # noqa: E402

deliver, replace, moved = Delivery.deliver, os.replace, []


def wait():
    print("waiting", flush=True)
    sys.stdin.readline()


def wait_and_deliver(delivery, work):
    wait()
    return deliver(delivery, work)


def replace_and_wait(source, place):
    replace(source, place)
    moved.append(source)
    if len(moved) == int(moves):
        wait()


if int(moves):
    os.replace = replace_and_wait
else:
    Delivery.deliver = wait_and_deliver
processing.run("lightning:locate", {"SENSORS": sensors, "DETECTIONS": detections, "STRIKES": destination})
headless.stop()
