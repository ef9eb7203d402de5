"""Engine against model, with an initial tension in every spring.

python -m tests.benchmarks.tensions [RIGS]
"""

import sys

from tests.synthetic import tension_error


def main(count=1000):
    errors, events = zip(*map(tension_error, range(count)), strict=True)
    print(f"{count} rigs, {sum(events)} events: the worst differs by {max(errors):.1e} cm")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
