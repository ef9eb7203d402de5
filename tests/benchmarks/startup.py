"""Time `hysterons run latch` against importing the libraries that it cannot do without.

Run it with `python -m tests.benchmarks.startup`. Each time is that of a whole new process, from its
start to its end. The two take turns, so that a change in the computer's load falls on both.
"""

import os
import subprocess
import sys
from statistics import median

from tests.benchmarks.measure import timed

ROUNDS = 11

LIBRARIES = ["-c", "import pymunk, numpy, scipy.optimize, pydantic, typer"]
COMMAND = ["-m", "sim.cli", "run", "latch"]


def processor_seconds_of_children():
    """Return the processor time of all finished subprocesses. Windows always gives 0."""
    times = os.times()
    return times.children_user + times.children_system


def python(words):
    subprocess.run([sys.executable, *words], capture_output=True, check=True)


def seconds_of(words):
    """Return the time of one process on the clock, and its processor time."""
    before = processor_seconds_of_children()
    on_clock, _ = timed(python, words)
    return on_clock, processor_seconds_of_children() - before


def main():
    # A first run compiles the sources and fills the disk's cache.
    python(LIBRARIES)
    python(COMMAND)

    libraries = []
    command = []
    for _ in range(ROUNDS):
        libraries.append(seconds_of(LIBRARIES))
        command.append(seconds_of(COMMAND))

    print(f"The medians of {ROUNDS} runs:")
    for column, title in enumerate(["on the clock", "processor time"]):
        floor = median(times[column] for times in libraries)
        whole = median(times[column] for times in command)
        if floor > 0:
            print(
                f"{title:15} libraries {floor:.2f} s, hysterons run latch {whole:.2f} s,"
                f" ratio {whole / floor:.2f}"
            )


if __name__ == "__main__":
    main()
