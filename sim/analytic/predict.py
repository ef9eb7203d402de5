"""A predicted run: choose one of the paper's models, and take its stepper along the path."""

from dataclasses import replace
from typing import get_args

from sim.analytic.exact import Exact
from sim.analytic.linear import Tabulated, abstract, linear_mapping, small_angle_mapping
from sim.analytic.stepper import ModelStepper
from sim.analytic.switching import Approximation, SwitchingFields
from sim.errors import InputError, nearest
from sim.results.run import Run
from sim.rig.fields import RaceRule
from sim.rig.model import Model
from sim.rig.parts import Rig, angles_in
from sim.rig.subject import with_race
from sim.stepping.stepper import follow
from sim.tools.progress import Progress, unreported


def switching_fields(
    subject: Rig | Model,
    approximation: Approximation = "exact",
) -> SwitchingFields:
    """Return a rig's thresholds under the named approximation, or an abstract model's own."""
    if approximation not in get_args(Approximation):
        raise InputError(
            f"unknown model '{approximation}'; {nearest(approximation, get_args(Approximation))}"
        )
    if isinstance(subject, Model):
        if subject.thresholds is None:
            return abstract(subject)
        return Tabulated(subject.thresholds)
    if approximation == "exact":
        return Exact(subject)
    if approximation == "linear":
        return linear_mapping(subject)
    return small_angle_mapping(subject)


def predict(
    subject: Rig | Model,
    *,
    model: Approximation = "exact",
    race: RaceRule | None = None,
    progress: Progress = unreported,
) -> Run:
    """Follow a path by thresholds alone.

    Parameters
    ----------
    subject
        A rig or an abstract model, a scene's name, or a file's path.
    model
        Which of the paper's models to use: "exact" (Eq. 2), "linear" (Eqs. 3 and 4) or
        "small-angle" (Eqs. 5 to 7).
    race
        Which rotor the model flips first if several are unstable at once: "most-unstable",
        "least-unstable" or "all-at-once". By default the subject's own rule holds.
    progress
        A function that is called now and then with the amount of work done, and the total.

    Returns
    -------
    Run
        The states and the events, with drives in cm.

    Raises
    ------
    InputError
        If the rig cannot be read, or an option is wrong.

    Examples
    --------
    >>> sim.predict("mod2").states[::2]
    ('---+', '--+-', '---+', '--+-', '---+')
    """
    subject = with_race(subject, race)
    return predicted_run(subject, switching_fields(subject, model), progress)


def predicted_run(
    subject: Rig | Model, fields: SwitchingFields, progress: Progress = unreported
) -> Run:
    """Follow the subject's path under these thresholds. A rig's run gets its last angles too."""
    drive = subject.drive
    stepper = ModelStepper(fields, drive.start, drive.path[0], subject.race)
    run = follow(stepper, drive.path, progress=progress)
    if isinstance(subject, Model) or run.endless:
        return run
    return replace(run, angles=tuple(angles_in(subject, stepper.state)))
