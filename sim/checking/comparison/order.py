"""Warnings about the order of flips within an avalanche."""

from collections.abc import Iterator

from sim.analytic.races import Avalanche, TooManyOrders
from sim.analytic.switching import SwitchingFields
from sim.analytic.tabulated import Tabulated
from sim.checking.comparison.compare import heading, same_event
from sim.results.finding import Finding, listing, naming
from sim.results.run import Run, is_slow
from sim.rig.state import abridged, changed

MAX_UNDECIDED = 3
"""After this many avalanches with too many orders, the rest of a run is not searched."""


def race_warnings(fields: SwitchingFields, predicted: Run) -> Iterator[Finding]:
    """One for each different avalanche of the model whose end depends on the order of flips."""
    seen, undecided = set(), 0
    for event in predicted.events:
        direction = heading(predicted.path, event.point)
        if (key := (hash(event.before), direction)) in seen:
            continue
        seen.add(key)
        avalanche = Avalanche(fields, event, direction)
        try:
            other = avalanche.other_ending(event.after)
        except TooManyOrders:
            undecided, racers = undecided + 1, avalanche.racers()
            obstacle = (
                "orders through states that are not listed"
                if isinstance(fields, Tabulated)
                else "too many orders to try"
            )
            later = " Later avalanches were not searched." if undecided == MAX_UNDECIDED else ""
            message = (
                f"At {event.drive:.4f} cm {naming(racers)} are unstable together, with "
                f"{obstacle}. It is not known whether all end in one state.{later}"
            )
            yield Finding("race-undecided", message, event.drive, racers)
            if later:
                return
            continue
        if other:
            racers, at = avalanche.racers(), changed(event.after, other.state)[0]
            own = "never end" if "?" in event.after else f"end in {abridged(event.after, at)}"
            message = (
                f"At {event.drive:.4f} cm {naming(racers)} are unstable together, and the order "
                f"matters: from {abridged(event.before, at)} the model's flips "
                f"({listing(event.flips)}) {own}, but {listing(other.flips)} would end in "
                f"{abridged(other.state, at)}."
            )
            yield Finding("race", message, event.drive, racers)


def route_warnings(fields: SwitchingFields, run: Run, predicted: Run) -> Iterator[Finding]:
    """Events that agree but for their flips. In a race, only which rotors flip can be compared."""
    seen = set()
    for simulated, event in zip(run.events, predicted.events, strict=False):
        if "?" in event.after or not same_event(simulated, event, timed=is_slow(run)):
            return
        if simulated.flips == event.flips or (key := (simulated.flips, event.flips)) in seen:
            continue
        seen.add(key)
        race = Avalanche(fields, event, heading(run.path, event.point)).racers()
        if not race or sorted(simulated.flips) != sorted(event.flips):
            message = (
                f"At {event.drive:.4f} cm engine and model reach one state by different flips: "
                f"{listing(simulated.flips)} in the engine, and {listing(event.flips)} in the "
                "model. Only a rotor that lands on its other post counts as flipped."
            )
            rotors = tuple(sorted({*simulated.flips, *event.flips}))
            yield Finding("route", message, event.drive, rotors)
