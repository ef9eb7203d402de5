"""`python -m scenes.NAME [NUMBER] [COMMAND] [OPTIONS]` is `hysterons COMMAND NAME[:NUMBER] …`."""

import sys


def launch(name: str) -> None:
    from sim.cli.app import main

    words = sys.argv[1:]
    if words and words[0].isdecimal():
        name += f":{words.pop(0)}"
    command = words.pop(0) if words and not words[0].startswith("-") else "run"
    main([command, name, *words])
