"""Driving in time: python -m tests.benchmarks.timed"""

import tempfile
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np

import sim
from tests.benchmarks.measure import timed
from tests.reference import CASES

PULSES = CASES / "pulses.toml"


def run_table(rows):
    """The seconds to read and check a noisy sinusoid that was recorded at 1 kHz."""
    times = np.arange(rows) / 1000
    positions = 12 * np.sin(np.pi * times) + np.random.default_rng(0).normal(0, 0.01, rows)
    with tempfile.TemporaryDirectory() as folder:
        file, table = Path(folder) / "drive.csv", np.column_stack([times, positions])
        np.savetxt(file, table, "%.4f", ",", header="time (s),position (cm)", comments="")
        return timed(
            lambda: sim.check(replace(sim.load(PULSES), drive=sim.load_drive(file, "---")))
        )[0]


def main():
    for state in map("".join, product("-+", repeat=3)):
        seconds, found = timed(lambda state=state: sim.reach(PULSES, state, max_rate=400))
        print(f"{state}: {seconds:4.1f} s. {found.message}", flush=True)
    # In turns, and as many rows of each, so that both meet the same changes in speed.
    rounds = [
        (np.mean([run_table(20_000) for _ in range(10)]), run_table(200_000)) for _ in range(2)
    ]
    short, long = np.mean(rounds, axis=0)
    print(f"200,000 rows take {long:.0f} s, which is {long / short:.1f} times as long as 20,000")


if __name__ == "__main__":
    main()
