"""Our versions of the figures on one and two rotors: 1B, 1C, 2A to C, 3A, 3B and S1 to S3.

Lines are the analytic model, dots are the engine, and crosses are the paper's measurements. A
*residual* is a measured value less ours. A *splitting* 2J is how far one rotor's flip moves a
threshold of the other. A table of thresholds is indexed as `table[state][rotor]`, from rotor 0.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import sim
from scenes import graphs, latch, pair, uncoupled
from scenes.paper import measured, rigs
from scenes.paper.evidence import LONGEST_ARM, splittings
from scenes.paper.measured_marks import READING_ERROR, crosses, marks_key, residual_axes
from sim.analytic.energy import Formulas
from sim.analytic.switching import Approximation
from sim.rig.parameters import with_parameter
from sim.rig.parts import angles_in
from sim.view import palette
from sim.view.figures.charts import curves_of, dots, draw_sweep, threshold_name
from sim.view.figures.diagram import draw_graph, draw_layout, graph_key
from sim.view.graph_layout import lay_out
from sim.view.palette import colour_of

ARM_LABEL = "coupling arm ℓ (cm)"


def _rotor_colour(rotor: int) -> str:
    """Return the colour that the rotor with this index has in every plot, and in the window."""
    return colour_of(rotor + 1)


def _swept(rig: sim.Rig, approximation: Approximation = "exact") -> sim.Sweep:
    """Sweep a pair's coupling arm over the range of our figures."""
    return sim.sweep(rig, rigs.ARMS, 0, LONGEST_ARM, steps=27, model=approximation, jobs=1)


def _mark_engine_thresholds(axes: Axes, rig: sim.Rig) -> None:
    """Mark the engine's thresholds at each arm that the paper measures."""
    for arm in rigs.MEASURED_ARMS:
        for row in sim.thresholds(with_parameter(rig, rigs.ARMS, arm), engine=True).values():
            for rotor, drive in enumerate(row):
                dots(axes, [arm], [drive], _rotor_colour(rotor))


def springs(figure: Figure) -> None:
    """Draw Fig. 1B: each spring's force against its length, and the residuals."""
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    for n, spring in enumerate(measured.springs()):
        assert spring.rest_length
        ends = np.array([spring.rest_length, max(spring.lengths)])
        label = f"k = {spring.stiffness:.4f} N/cm, x₀ = {spring.rest_length:.2f} cm"
        above.plot(
            ends, spring.stiffness * (ends - spring.rest_length), color=colour_of(n), label=label
        )
        crosses(above, spring.lengths, spring.forces, colour_of(n))
        fitted = spring.stiffness * (np.array(spring.lengths) - spring.rest_length)
        crosses(below, spring.lengths, (spring.forces - fitted).tolist(), colour_of(n))
    residual_axes(below, unit="N", error=0)
    above.set_ylabel("force (N)")
    above.legend()
    below.set_xlabel("length (cm)")


def hysteresis(figure: Figure) -> None:
    """Draw Fig. 1C: the hysteresis loop of each uncoupled rotor."""
    rig = uncoupled.build()
    table = sim.thresholds(rig)
    trace = sim.simulate(rig, trace=True).require_trace()
    axes = figure.subplots()
    for i, rotor in enumerate(rig.rotors):
        lower, upper = rotor.posts
        up = table["--"][i]
        down = table["++"][i]
        drives = [min(rig.drive.path), up, up, max(rig.drive.path), down, down]
        angles = [lower, lower, upper, upper, upper, lower]
        axes.plot(drives, angles, color=_rotor_colour(i), label=f"rotor {i + 1}")
        for first, last in trace.events:  # the first and last frames of each event
            frames = np.arange(first, last + 1)
            swing = trace.held_angles(i, frames)
            if swing[0] != swing[-1]:
                _, kept = np.unique(swing // 8, return_index=True)  # one frame in every 8°
                dots(
                    axes, [trace.drives[first]] * len(kept), swing[kept].tolist(), _rotor_colour(i)
                )
    axes.set(xlabel="rod's position γ (cm)", ylabel="angle θ (°)")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def thresholds(figure: Figure) -> None:
    """Draw Fig. 2A: the pair's thresholds against its coupling arm, and the residuals."""
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(4, 1))
    draw_sweep(above, _swept(pair.build()))
    for point in measured.pair_points():
        dots(above, [point.arm], [point.simulated], _rotor_colour(point.rotor))
        crosses(above, [point.arm], [point.measured], _rotor_colour(point.rotor))
        crosses(below, [point.arm], [point.residual], _rotor_colour(point.rotor))
    residual_axes(below)
    above.set_xlabel("")
    below.set_xlabel(ARM_LABEL)
    figure.legend(handles=marks_key(), loc="outside lower center", ncols=3)


def pair_graphs(figure: Figure) -> None:
    """Draw Fig. 2B: the pair's graph in each range of the coupling arm."""
    changes = [change.value for change in _swept(pair.build()).changes]
    ranges = list(pairwise([0, *changes, LONGEST_ARM]))
    for axes, (shortest, longest) in zip(figure.subplots(1, len(ranges)), ranges, strict=True):
        graph = sim.graph(rigs.pair_at((shortest + longest) / 2), engine=True)
        draw_graph(axes, graph)
        order = " then ".join(map(str, graph.edges[0].flips))
        axes.set_title(f"ℓ from {shortest:.3g} to {longest:.3g} cm\nfrom −−, rotor {order}")
    figure.legend(handles=graph_key(), loc="outside lower center", ncols=3)


def interactions(figure: Figure) -> None:
    """Draw Fig. 2C: the four splittings against the coupling arm, and the residuals."""
    above, below = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    exact = _swept(pair.build())
    small_angle = _swept(pair.build(), "small-angle")
    # `splittings` gives J, so each value is doubled. Its order is J₁₂⁺, J₁₂⁻, J₂₁⁺ and J₂₁⁻.
    # The up and the down splitting of a rotor share its colour, and one entry in the legend.
    colours = [_rotor_colour(rotor) for rotor in (0, 0, 1, 1)]
    labels = ("2J₁₂", "", "2J₂₁", "")
    for index, colour in enumerate(colours):
        for swept, style, label in ((exact, "-", labels[index]), (small_angle, ":", "")):
            curve = [2 * splittings(table)[index] for table in swept.thresholds]
            above.plot(swept.values, curve, style, color=colour, label=label)

    for point in measured.splitting_points():
        colour = _rotor_colour(point.rotor)
        dots(above, [point.arm], [point.simulated], colour)
        crosses(above, [point.arm], [point.measured], colour)
        crosses(below, [point.arm], [point.residual], colour)
    residual_axes(below, error=READING_ERROR * 2**0.5)  # Each is the difference of two readings.
    above.set_ylabel("splitting 2J (cm)")
    above.legend()
    below.set_xlabel(ARM_LABEL)
    figure.legend(handles=marks_key(), loc="outside lower center", ncols=3)


def _row_height(state: str, rotor: int) -> int:
    """Return the height of a threshold's row in Fig. 3B: 0 for "1 up", to -3 for "2 down"."""
    up_row = -2 * rotor
    return up_row if state[rotor] == "-" else up_row - 1


def latch_thresholds(figure: Figure) -> None:
    """Draw Fig. 3B: the latch's thresholds, in a row for each rotor and direction."""
    axes, below = figure.subplots(2, 1, sharex=True, height_ratios=(3, 1))
    rig = latch.build()
    predicted = sim.thresholds(rig)
    for point in measured.latch_points():
        state, rotor = point.state, point.rotor
        drive = predicted[state][rotor]
        colour = _rotor_colour(rotor)
        height = _row_height(state, rotor)
        axes.vlines(drive, height - 0.2, height + 0.2, color=colour)
        dots(axes, [point.simulated], [height], colour)
        crosses(axes, [point.measured], [height - 0.3], colour)
        crosses(below, [point.measured], [point.residual], colour)
        axes.text(drive, height + 0.27, threshold_name(state, rotor), ha="center", color=colour)
    # An arrow shows how each rotor's down threshold moves when the other rotor goes down.
    for rotor, state, name in ((0, "+-", "2J₁₂"), (1, "-+", "2J₂₁")):
        other_down = predicted[state][rotor]
        other_up = predicted["++"][rotor]
        height = _row_height(state, rotor)
        axes.annotate("", (other_down, height), (other_up, height), arrowprops={"arrowstyle": "->"})
        text = f"{name} = {palette.signs(f'{other_down - other_up:.2f}')} cm"
        axes.text(other_up + 1, height, text, va="center", color=palette.MUTED)
    for turn in set(rig.drive.path):
        axes.axvline(turn, color=palette.FAINT, linestyle=":", zorder=0)
    axes.set_yticks([0, -1, -2, -3], ["1 up", "1 down", "2 up", "2 down"])
    axes.set(ylim=(-3.6, 0.7), xlim=(-4, 34))
    residual_axes(below)
    below.set(xlabel="rod's position γ (cm)", ylim=(-0.6, 0.6))
    figure.legend(handles=marks_key(), loc="outside lower center", ncols=3)


def nine_graphs(figure: Figure) -> None:
    """Draw Fig. S1: the nine graphs of a pair, and the thresholds of each."""
    grid = figure.add_gridspec(2, 1, height_ratios=(2, 1.1))
    above = figure.add_subfigure(grid[0])
    below = figure.add_subfigure(grid[1])
    panels = list(above.subplots(2, 5).flat)
    axes = below.subplots()
    # The scenes are numbered in another order than the paper's graphs i to ix.
    numerals = [graphs.NUMERALS[number - 1] for number in graphs.ORDER]
    for column, number in enumerate(graphs.ORDER):
        rig = graphs.build(number)
        draw_layout(panels[column], lay_out(sim.graph(rig, engine=True), labelled=False))
        panels[column].set_title(f"{numerals[column]} (graphs:{number})")
        simulated = sim.thresholds(rig, engine=True)
        for state, row in sim.thresholds(rig).items():
            for rotor, drive in enumerate(row):
                x = column + 0.36 * rotor - 0.18  # Rotor 1 is on the left, and 2 on the right.
                colour = _rotor_colour(rotor)
                goes_up = state[rotor] == "-"
                axes.hlines(drive, x - 0.16, x + 0.16, colour, "-" if goes_up else ":")
                dots(axes, [x], [simulated[state][rotor]], colour)
    panels[-1].set_axis_off()
    panels[-1].legend(handles=graph_key(), loc="center")
    axes.set_xticks(range(9), numerals)
    axes.set_ylabel("threshold γ (cm)")


def small_angles(figure: Figure) -> None:
    """Draw Fig. S3: the small-angle thresholds (dotted) beside the exact ones of Eq. 2.

    One panel has parallel coupling springs, and the other crossed ones.
    """
    both = ("parallel", pair.build()), ("crossed", rigs.crossed_pair())
    for axes, (title, rig) in zip(figure.subplots(1, 2), both, strict=True):
        small = _swept(rig, "small-angle")
        for (_, rotor), curve in curves_of(small).items():
            axes.plot(small.values, curve, ":", color=_rotor_colour(rotor), linewidth=1)
        draw_sweep(axes, _swept(rig), changes=False)
        _mark_engine_thresholds(axes, rig)
        axes.set(xlabel=ARM_LABEL, title=title)


def _draw_bench(axes: Axes, rig: sim.Rig, state: str, drive: float, title: str) -> None:
    """Draw the rig in a state, with its rod at the position `drive`, in cm."""
    # A rig is drawn as it starts. Its old path follows, so that the rod keeps its range of travel.
    posed = sim.Drive(start=state, path=[drive, *rig.drive.path])
    sim.plot_rig(replace(rig, drive=posed, machine=None, labels={}), axes)
    axes.set_title(palette.signs(title), size=10)


def latch_cycle(figure: Figure) -> None:
    """Draw Fig. 3A: the latch at each turn of the rod."""
    rig = latch.build()
    stages = zip(rig.drive.path, sim.simulate(rig).states, strict=True)
    names = "at rest", "a small push", "latched", "a large push", "released"
    cells = list(figure.subplots(3, 2).flat)
    for n, (drive, state) in enumerate(stages):
        _draw_bench(
            cells[n], rig, state, drive, f"{n + 1}. {names[n]}: {state} at γ = {drive:g} cm"
        )
    cells[-1].set_axis_off()


def mirrored_torques(figure: Figure) -> None:
    """Draw Fig. S2: the coupling springs' torque on rotor 1 of the latch, in each state."""
    rig = latch.build()
    formulas = Formulas(rig)
    drive = 12.0  # This only places the rod in the picture; the couplings' torque ignores it.
    for axes, state in zip(figure.subplots(2, 2).flat, ("+-", "-+", "--", "++"), strict=True):
        angle_of = angles_in(rig, state).__getitem__  # a function from a rotor to its angle
        torque = formulas.torques(rotor=0, drive=drive, angle_of=angle_of).couplings
        _draw_bench(axes, rig, state, drive, f"τ₁₂({state[0]}, {state[1]}) = {torque:+.3f} N·cm")
