"""`python -m scenes.NAME [NUMBER] [COMMAND] [OPTIONS]` is `hysterons COMMAND NAME[:NUMBER] …`."""

import runpy
import sys


def launch(name: str) -> None:
    """Reword the command line, and run that program in this one's place, as `python -m` would."""
    words = sys.argv[1:]
    if words and words[0].isdecimal():
        name += f":{words.pop(0)}"
    command = words.pop(0) if words and not words[0].startswith("-") else "run"
    sys.argv[1:] = command, name, *words
    runpy.run_module("sim.cli", run_name="__main__")
