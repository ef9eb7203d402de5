"""Do a trace's error bars cover the truth? python -m tests.benchmarks.falls"""

from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from tests.synthetic import misses_of_filmed_fall

if __name__ == "__main__":
    with TemporaryDirectory() as folder:
        misses = np.abs([misses_of_filmed_fall(seed, Path(folder)) for seed in range(100)])
    inertias, dampings = (misses < 2).sum(axis=0)
    print(f"Within two standard deviations: {inertias} of 100 inertias, and {dampings} dampings.")
