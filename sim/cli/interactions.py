"""`hysterons interactions`, which gives the thresholds' exact terms, and the nearest Eq. 1."""

from collections.abc import Container
from contextlib import suppress
from typing import Annotated, Any

import typer

import sim
from sim.cli.options import ApproximationOption, Json, RigName, require_outputs, subject_of
from sim.cli.output import emit, note, say, table
from sim.errors import InputError
from sim.tools.digits import Digits, readable

MOST_COMPARED = 64
"""Eq. 1 has a J for every two rotors. Past this many rotors, it is made only for a file or JSON."""

MOST_NAMED = 24
"""The most open terms that are named in words. The JSON has them all."""


def interactions(
    rig: RigName,
    model: ApproximationOption = "exact",
    output: Annotated[
        str | None,
        typer.Option(
            "-o",
            "--output",
            metavar="FILE",
            help=(
                "Write a model file with the bare thresholds and J that fit best (the paper's "
                "Eq. 1)."
            ),
        ),
    ] = None,
    order: Annotated[
        int,
        typer.Option(help="How many rotors a term may involve: 2 gives only J, and 3 gives K too."),
    ] = 3,
    as_json: Json = False,
) -> None:
    """Show how much each rotor shifts the thresholds of the others.

    A threshold is the rod's position at which a rotor flips. Each is split into a bare threshold,
    which does not depend on the other rotors; an interaction J from each other rotor; and
    three-body terms K, which depend on two other rotors at once. J+ and K+ are for flipping up, and
    J- and K- for flipping down. The paper's Eq. 1 has only bare thresholds and J.
    """
    from sim.studies.interactions import residual

    subject = subject_of(rig)
    require_outputs(as_json, [output], rig)
    found = sim.interactions(subject, order, model=model)
    size = len(subject.drive.start)
    is_approximate = not _is_equation_1(subject, model)

    nearest = None
    if output is not None:
        nearest = sim.to_model(subject, model=model)
        sim.save(nearest, output)
        caveat = ", which fits the thresholds only as well as Eq. 1 can" if is_approximate else ""
        note(f"wrote {output}{caveat}")
    elif as_json or size <= MOST_COMPARED:
        with suppress(InputError):  # A huge rig or a very short table has terms, but no Eq. 1.
            nearest = sim.to_model(subject, model=model)
    miss = None
    if nearest is not None:
        miss = residual(subject, nearest, model)
        with suppress(InputError):  # A table need not list the states of its own path.
            if sim.predict(nearest).states != sim.predict(subject).states:
                note(
                    "warning: on this path, the best fit of Eq. 1 gives other states than the "
                    "original"
                )
    if as_json:
        emit(_document(subject.name, found, nearest, miss))
        return

    is_rig = isinstance(subject, sim.Rig)
    say(f"{subject.name}: {model} model, in cm" if is_rig else subject.name)
    unit = " (cm)" if is_rig else ""
    _print_bare(found, size, unit)
    _print_pairs(found, unit)
    _print_higher_terms(found, unit)
    _print_summary(found)
    _print_missing(found)
    if is_approximate:
        say("The model that -o writes has only bare thresholds and J (the paper's Eq. 1).")
    if is_approximate and miss is not None:
        say(
            "It misses the thresholds by "
            f"{readable(miss, in_cm=is_rig)}{' cm' if is_rig else ''}, as a root mean square."
        )


def _is_equation_1(subject: "sim.Rig | sim.Model", model: str) -> bool:
    """Tell whether the thresholds are given in the form of Eq. 1, so that a file loses nothing."""
    if isinstance(subject, sim.Rig):
        return model != "exact"
    return subject.thresholds is None


def _document(
    name: str, found: "sim.Interactions", nearest: "sim.Model | None", miss: float | None
) -> dict[str, Any]:
    """Make the JSON: first the nearest Eq. 1, if there is one, and then the exact terms."""
    from sim.studies.interactions import pairs_of

    document: dict[str, Any] = {"name": name}
    document |= dict.fromkeys(["up", "down", "interactions_up", "interactions_down", "pairs"])
    if nearest is not None:
        document["up"] = nearest.up
        document["down"] = nearest.down
        document["interactions_up"], document["interactions_down"] = nearest.matrices()
        document["pairs"] = [{"rotors": [i, j], "kind": kind} for i, j, kind in pairs_of(nearest)]
    return document | {
        "residual": miss,
        "terms": [term._asdict() for term in found],
        "order": found.order,
        "remainder": found.remainder,
        "split": found.split,
        "mixed": found.mixed,
        "fitted": [{"rotor": rotor, "direction": way} for rotor, way in found.fitted],
        "open_terms": [
            {"rotor": rotor, "direction": direction, "others": others}
            for rotor, direction, others in found.open_terms
        ],
        "skipped": found.skipped,
    }


def _digits_of(found: "sim.Interactions", others: Container[int], in_cm: bool) -> Digits:
    """Choose the digits for one table, which has the terms with these numbers of other rotors."""
    return Digits((term.value for term in found if len(term.others) in others), in_cm)


def _cells(
    found: "sim.Interactions", digits: Digits, rotor: int, others: tuple[int, ...] = ()
) -> list[str]:
    """Return a term for going up and for going down, as text."""
    unknown = "skipped" if rotor in found.skipped else "open"
    values = found.value(rotor, "up", others), found.value(rotor, "down", others)
    return [unknown if value is None else digits.cell(value) for value in values]


def _print_bare(found: "sim.Interactions", size: int, unit: str) -> None:
    digits = _digits_of(found, others=[0], in_cm=bool(unit))
    rows = [[str(rotor), *_cells(found, digits, rotor)] for rotor in range(1, size + 1)]
    table(["rotor", f"bare up{unit}", f"bare down{unit}"], rows)
    say()


def _print_pairs(found: "sim.Interactions", unit: str) -> None:
    """Print the four J of each pair that has any, with its kind and whether it is split."""
    from sim.studies.terms import kinds_of_pairs

    digits = _digits_of(found, others=[1], in_cm=bool(unit))
    split = set(found.split)
    rows = []
    for (i, j), kind in kinds_of_pairs(found).items():
        strengths = [*_cells(found, digits, i, (j,)), *_cells(found, digits, j, (i,))]
        words: str = kind
        if kind != "mixed" and {"open", "skipped"} & set(strengths):
            words += " as far as known"
        if (i, j) in split:
            words += ", split"
        rows.append([str(i), str(j), *strengths, words])
    if rows:
        names = "J+ of j on i", "J- of j on i", "J+ of i on j", "J- of i on j"
        table(["i", "j", *(name + unit for name in names), "pair"], rows, left=(6,))
        say()


def _print_higher_terms(found: "sim.Interactions", unit: str) -> None:
    """Print the three-body terms, and any of a higher order."""
    from sim.studies.interactions import NEGLIGIBLE

    digits = _digits_of(found, others=range(2, found.order), in_cm=bool(unit))
    places = set()
    for term in found:
        if len(term.others) > 1 and abs(term.value) > NEGLIGIBLE:
            places.add((len(term.others), term.rotor, term.others))
    rows = []
    for count, rotor, others in sorted(places):
        name = "three-body" if count == 2 else f"{count + 1}-body"
        rows.append(
            [
                str(rotor),
                ", ".join(map(str, others)),
                *_cells(found, digits, rotor, others),
                name,
            ]
        )
    if rows:
        table(["rotor", "others", f"K+{unit}", f"K-{unit}", "term"], rows, left=(4,))
        say()


def _print_summary(found: "sim.Interactions") -> None:
    """Say which kinds of term there are none of, and how much is left beyond those printed."""
    from sim.studies.interactions import NEGLIGIBLE

    counts = {len(term.others) for term in found if term.others and abs(term.value) > NEGLIGIBLE}
    is_whole = not (found.fitted or found.skipped)
    is_exact = found.remainder <= NEGLIGIBLE
    if is_whole and is_exact and not counts:
        say("No two rotors interact.")
    elif is_whole and found.order > 1 and 1 not in counts:
        say("No pair has a J, but the rotors interact through terms of a higher order.")
    if not is_exact:
        say(
            f"Terms of more rotors than these move a threshold by up to {found.remainder:.2g}. A "
            "higher `order=` gives them."
        )
    elif is_whole:
        say("These terms give every threshold exactly.")


def _print_missing(found: "sim.Interactions") -> None:
    """Say what a table with states missing leaves open, and what rests on an assumption."""
    from sim.studies.terms import term_name

    if found.fitted:
        thresholds = ", ".join(f"{rotor} {direction}" for rotor, direction in found.fitted)
        say(
            f"The table lacks states for these rotors and directions: {thresholds}. Any term "
            f"given for those holds only if there is none of more than {found.order} rotors."
        )
    if found.open_terms:
        names = [term_name(*place) for place in found.open_terms[:MOST_NAMED]]
        if len(found.open_terms) > MOST_NAMED:
            names.append(f"and {len(found.open_terms) - MOST_NAMED:,} more, which --json lists")
        say(f"These terms are left open: {'; '.join(names)}.")
        say("More states in the table would determine them, and a lower `order=` might too.")
