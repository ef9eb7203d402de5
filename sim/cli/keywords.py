"""The library's messages name keywords, such as `jobs=1`. Here they become options: --jobs 1."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

_KEYWORD = re.compile(r"`([a-z_]+)=([^`]*)`")
_OTHER_NAMES = {
    "all_states": "--all",
    "knobs": "--knob",
    "path": "-o",
    "start": "--from",
    "states": "--state",
    "stop": "--to",
}
"""The options whose names do not follow from their keywords."""


@dataclass
class _Commands:
    """The options of each command, and the name of the command that is running."""

    options: Mapping[str, Collection[str]] = field(default_factory=dict)
    running: str = ""


# It is not a context variable, because a command's other threads print messages too.
_commands = _Commands()


def set_command(running: str, options: Mapping[str, Collection[str]]) -> None:
    """Word the messages from now on for the command `running`, given each command's options."""
    _commands.running = running
    _commands.options = options


def with_options(message: str) -> str:
    """Return a message of the library, with each keyword as an option of the running command.

    Commands share the library, so a message may name an option that only other commands take. It
    then says so. A keyword that no command takes, as in a rig's name, is left as it is.
    """
    return _KEYWORD.sub(_as_option, message)


def _as_option(match: re.Match[str]) -> str:
    """Word one keyword as an option, and say so if the running command does not take it."""
    keyword, value = match.groups()
    name = _OTHER_NAMES.get(keyword, f"--{keyword.replace('_', '-')}")
    owners = [command for command, options in _commands.options.items() if name in options]
    if not owners:
        return match[0]

    option = name if value in ("", "True") else f"{name} {value}"
    names_an_owner = any(f"`hysterons {owner}`" in match.string for owner in owners)
    if _commands.running in owners or names_an_owner:
        return option
    if len(owners) == 1:
        return f"{option} (an option of `hysterons {owners[0]}` only)"
    return f"{option} (which `hysterons {_commands.running}` does not take)"
