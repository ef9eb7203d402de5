"""`python -m scenes.NAME [NUMBER] [COMMAND] [OPTIONS]` is `hysterons COMMAND NAME[:NUMBER] …`."""

import runpy
import sys


def launch(name: str) -> None:
    """Reword the command line, and run that program in this one's place, as `python -m` would."""
    arguments = sys.argv[1:]
    if arguments and arguments[0].isdecimal():
        name += f":{arguments.pop(0)}"
    command = "run"
    if arguments and not arguments[0].startswith("-"):
        command = arguments.pop(0)
    sys.argv[1:] = command, name, *arguments
    runpy.run_module("sim.cli", run_name="__main__")
