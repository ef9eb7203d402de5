"""Do the tests notice wrong edits? Run `python -m tests.mutation --help` in the project's folder.

Each edit of a seeded sample is made in a copy of the project, and the tests that run its line are
given some seconds to fail. An edit that survives needs a test, or an entry in harmless.toml that
says why it cannot change a verdict or a printed figure.
"""

from tests.mutation.run import main

if __name__ == "__main__":
    raise SystemExit(main(__doc__))
