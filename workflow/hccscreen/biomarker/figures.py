"""The biomarker study's figures."""

import math
from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hccscreen.biomarker.catalogue import PAPER_ALGORITHMS, label
from hccscreen.biomarker.curves import MARKED_FPR, PERCENTILES
from hccscreen.biomarker.reveals import accuracy_reveals, subgroup_reveals
from hccscreen.biomarker.settings import Window
from hccscreen.biomarker.window_names import describe_window
from hccscreen.errors import NotEstimable
from hccscreen.publishing import style
from hccscreen.publishing.items import Plot
from hccscreen.publishing.small_cells import Reveals, drawable

PANELS_PER_ROW = 4


def _colour(algorithm: str) -> str:
    return style.COLOURS[list(PAPER_ALGORITHMS).index(algorithm)]


def _window_panels(figure: Figure, windows: Sequence[Window]) -> list[Axes]:
    columns = min(len(windows), PANELS_PER_ROW)
    grid = figure.subplots(math.ceil(len(windows) / columns), columns, sharex=True, sharey=True, squeeze=False)
    for spare in grid.flat[len(windows) :]:
        spare.remove()
    for lowest in grid.flat[len(windows) - columns : len(windows)]:
        lowest.tick_params(labelbottom=True)
    for axes, window in zip(grid.flat, windows, strict=False):
        axes.set_title(f"{window.name}: {describe_window(window).removesuffix(' before diagnosis')}", fontsize=7.5)
    return list(grid.flat[: len(windows)])


def percentile_figure(curves: pd.DataFrame, window: Window, marker: str, small_cell_limit: int) -> Plot:
    """The paper's Figures A to C."""
    figure = style.new_figure(height_inches=7, width_inches=5.2)
    risk, predictive, rates = panels = figure.subplots(3, sharex=True)
    reveals = accuracy_reveals(curves)
    for name, curve in drawable(curves, reveals, small_cell_limit).groupby("algorithm", sort=False):
        colour, percentile = _colour(name), curve["percentile"]
        risk.plot(percentile, curve["risk"], color=colour, label=label(name, marker))
        for axes, solid, dashed in ((predictive, "ppv", "npv"), (rates, "tpr", "fpr")):
            axes.plot(percentile, curve[solid], color=colour)
            axes.plot(percentile, curve[dashed], color=colour, linestyle="--")
        for axes in panels:
            axes.axvline(curve["percentile_at_10_percent_fpr"].iloc[0], color=colour, linestyle=":", linewidth=0.8)
    if curves["risk"].isna().all():
        risk.text(0.02, 0.95, "Not drawn: the risk model has no fit", transform=risk.transAxes, va="top")
    risk.set(ylabel="Risk of HCC", title=f"Window {window.name}: {describe_window(window)}")
    predictive.set_ylabel("PPV (solid), NPV (dashed)")
    rates.set(ylabel="TPR (solid), FPR (dashed)", xlabel="Risk percentile", xlim=(PERCENTILES[0], 100))
    rates.set_xticks(range(int(PERCENTILES[0]), 101, 5))
    for axes in panels:
        axes.set_ylim(0, 1.02)
    marked = Line2D([], [], color=style.GREY, linestyle=":", label=f"{MARKED_FPR:.0%} FPR")
    figure.legend(handles=[*risk.get_legend_handles_labels()[0], marked], loc="outside upper center", ncols=4)
    return Plot(
        figure,
        curves,
        title=f"Risk and accuracy by risk percentile, {describe_window(window)} (window {window.name})",
        note="The risk percentile is the share of validation screens at or below the threshold. Risk is a logistic "
        "regression on a cubic spline of the percentile, and is left out where that has no fit. Dotted lines mark "
        f"a false positive rate (FPR) of {MARKED_FPR:.0%}. PPV and NPV, positive and negative predictive value; "
        "TPR, patient-level true positive rate.",
        reveals=reveals,
    )


def roc_figure(points: pd.DataFrame, windows: Sequence[Window], marker: str, small_cell_limit: int = 0) -> Plot:
    windows = [window for window in windows if window.name in set(points["window"])]
    if not windows:
        raise NotEstimable("no validation case has a screen in any window")
    reveals = [
        Reveals(["cases"], [points["cases"]]),
        Reveals(["tpr", "cases_found"], [points["cases_found"], points["cases"] - points["cases_found"]]),
    ]
    shown = drawable(points, reveals, small_cell_limit)
    figure = style.new_figure(height_inches=1.0 + 1.7 * math.ceil(len(windows) / PANELS_PER_ROW))
    for axes, window in zip(_window_panels(figure, windows), windows, strict=True):
        curves = shown[shown["window"] == window.name].groupby("algorithm", sort=False)
        for number, (name, curve) in enumerate(curves):
            dashes = "-" if number < 3 else "--"
            axes.plot(
                [*curve["fpr"], 1], [*curve["tpr"], 1], dashes, color=_colour(name), lw=0.9, label=label(name, marker)
            )
        axes.set(xlim=(0, 1), ylim=(0, 1.01), xticks=[0, 0.5, 1], box_aspect=1)
    figure.supxlabel("Screen-level false positive rate", fontsize="medium")
    figure.supylabel("Patient-level true positive rate", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return Plot(
        figure,
        points,
        title="ROC curves in the validation patients, by window before diagnosis",
        note="A patient with several screens in a window has several chances, so a useless score lies above the "
        "diagonal.",
        reveals=reveals,
    )


def differences_figure(differences: pd.DataFrame, windows: Sequence[Window], marker: str) -> Plot:
    names, targets = list(differences["algorithm"].unique()), list(differences["target_fpr"].unique())
    rows_of_panels = math.ceil(len(windows) / PANELS_PER_ROW)
    figure = style.new_figure(height_inches=0.8 + rows_of_panels * (0.5 + 0.11 * len(names) * len(targets)))
    for axes, window in zip(_window_panels(figure, windows), windows, strict=True):
        axes.axvline(0, color=style.GREY, linewidth=0.6)
        for number, target in enumerate(targets):
            rows = differences[(differences["window"] == window.name) & (differences["target_fpr"] == target)]
            heights = [place + 0.6 * ((number + 0.5) / len(targets) - 0.5) for place in range(len(names))]
            colour, shape = (
                style.COLOURS[number % len(style.COLOURS)],
                style.MARKERS[number % len(style.MARKERS)],
            )
            axes.hlines(heights, 100 * rows["lower"], 100 * rows["upper"], color=colour)
            axes.plot(100 * rows["difference"], heights, shape, color=colour, ms=3, label=f"{100 * target:g}% FPR")
        axes.set_yticks(range(len(names)), [label(name, marker) for name in names])
        axes.set_ylim(len(names) - 0.5, -0.5)
    reference = label("threshold", marker)
    figure.supxlabel(f"True positive rate less that of {reference}, percentage points", fontsize="medium")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=min(len(targets), 6))
    return Plot(
        figure,
        differences,
        title=f"Gain in patient-level true positive rate over {reference}, by window before diagnosis",
        note="Mean paired differences over out-of-bag resamples, with 95% confidence intervals.",
    )


def subgroup_figure(accuracy: pd.DataFrame, window: Window, marker: str, small_cell_limit: int) -> Plot:
    """`accuracy` holds one window and one target FPR, and each algorithm once."""
    (target,) = accuracy["target_fpr"].unique()
    algorithms, subgroups = list(accuracy["algorithm"].unique()), list(accuracy["subgroup"].unique())
    figure = style.new_figure(height_inches=1.1 + len(subgroups) * max(0.25, 0.075 * len(algorithms)))
    panels = figure.subplots(1, 2, sharey=True)
    reveals = subgroup_reveals(accuracy)
    shown = drawable(accuracy, reveals, small_cell_limit)
    for number, (name, rows) in enumerate(shown.groupby("algorithm", sort=False)):
        heights = rows["subgroup"].map(subgroups.index) + 0.7 * ((number + 0.5) / len(algorithms) - 0.5)
        colour, shape = style.COLOURS[number % len(style.COLOURS)], style.MARKERS[number % len(style.MARKERS)]
        for axes, rate in zip(panels, ("fpr", "tpr"), strict=True):
            percent = [100 * rows[rate + end] for end in ("", "_lower", "_upper")]
            axes.hlines(heights, *percent[1:], color=colour, linewidth=0.9)
            axes.plot(percent[0], heights, shape, color=colour, ms=3, label=label(name, marker))
    panels[0].axvline(100 * target, color=style.GREY, linewidth=0.6, zorder=0)
    panels[0].set_yticks(range(len(subgroups)), [name[:1].upper() + name[1:] for name in subgroups])
    panels[0].set(xlabel="Screen-level false positive rate, %", ylim=(len(subgroups) - 0.5, -0.5), xlim=(0, None))
    panels[1].set(xlabel="Patient-level true positive rate, %", xlim=(0, 100))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)
    return Plot(
        figure,
        accuracy,
        title=f"Accuracy by age, sex and race, at an overall false positive rate of {100 * target:g}%",
        note=f"Validation patients, {describe_window(window)} (window {window.name}). Bars are 95% intervals that "
        "allow for repeated screens of one patient. Newer scores are judged on the screens that have their markers.",
        reveals=reveals,
    )
