"""Plots of features that `explain` and the reproductions share."""

import textwrap
from collections.abc import Sequence

import numpy as np
import pandas as pd

from emgbench.report.document import Figure
from emgbench.report.style import COLOURS, GREY, new_figure, series_style

FOUR_METRICS = {
    "accuracy": "Accuracy",
    "sensitivity": "Sensitivity",
    "specificity": "Specificity",
    "auc": "AUC",
}

_MOST_SHOWN = 18

# In one row or violin. More are drawn as an image, as each point costs an SVG 130 bytes.
_MOST_VECTOR_POINTS = 40


def shap_summary(
    values: pd.DataFrame, inputs: pd.DataFrame, axis_label: str, name: str, caption: str
) -> Figure:
    """Plot SHAP values as a swarm per feature, with the most important feature on top.

    A point is coloured by the rank of the feature's value.
    """
    sizes = values.abs().mean().sort_values(ascending=False, kind="stable")
    shown = list(sizes.index[: np.clip((sizes > 0).sum(), 1, _MOST_SHOWN)])
    labels = [short_name(feature) for feature in shown]
    pitch = 0.36 if any("\n" in label for label in labels) else 0.25
    figure, axes = new_figure(width=6.2 if pitch > 0.3 else 5, height=1.1 + pitch * len(shown))
    axes.axvline(0, color=GREY, linewidth=0.8, zorder=0)
    span = float(np.ptp(values[shown].to_numpy())) or 1.0
    for row, feature in enumerate(shown):
        x = values[feature].to_numpy()
        ranks = inputs[feature].rank(pct=True).fillna(0.5).to_numpy()
        points = axes.scatter(
            x, row + _swarm(x, span), c=ranks, s=9, cmap="coolwarm", vmin=0, vmax=1, linewidths=0
        )
        points.set_rasterized(len(x) > _MOST_VECTOR_POINTS)
    axes.set_yticks(range(len(shown)), labels)
    axes.set(xlabel=axis_label, ylim=(len(shown) - 0.4, -0.6))
    bar = figure.colorbar(points, ticks=[0, 1], aspect=35)
    bar.set_ticklabels(["low", "high"])
    bar.set_label("Feature value", labelpad=-14)
    return Figure(figure, name, caption)


def elimination_curves(curves: pd.DataFrame, caption: str) -> Figure:
    """Plot four metrics against the number of features, with a line for each method.

    `curves` has `method`, `features` and the four metrics. A column `<metric>_sd` becomes a band.
    """
    figure, panels = new_figure(2, 2, width=6.2, height=4.4, sharex=True)
    for axes, (metric, title) in zip(panels.flat, FOUR_METRICS.items(), strict=True):
        for number, (method, rows) in enumerate(curves.groupby("method")):
            style = series_style(number, marker=True)
            axes.plot(rows["features"], rows[metric], label=method, **style)
            if f"{metric}_sd" in rows:
                low, high = (rows[metric] + sign * rows[f"{metric}_sd"] for sign in (-1, 1))
                band = {"color": style["color"], "alpha": 0.12, "linewidth": 0}
                axes.fill_between(rows["features"], low, high.clip(upper=1), **band)
        axes.set(title=title)
        axes.grid(True)
        axes.xaxis.get_major_locator().set_params(integer=True)
    for axes in panels[1]:
        axes.set(xlabel="Features")
    panels[0, 0].legend()
    return Figure(figure, "elimination", caption)


def violins(features: pd.DataFrame, tests: pd.DataFrame, names: Sequence[str]) -> Figure:
    """Plot each feature in `names` as a panel of violins, one for each class.

    `features` and `tests` are the input and the output of `group_tests`.
    """
    columns = min(3, len(names))
    rows = -(-len(names) // columns)
    figure, panels = new_figure(rows, columns, width=2.4 * columns, height=2 * rows, squeeze=False)
    labels = list(features.index.get_level_values(1).unique())
    adjusted = tests.set_index("feature")["p_adjusted"]
    rng = np.random.default_rng(0)
    for axes, name in zip(panels.flat, names, strict=False):
        for place, label in enumerate(labels):
            values = features[name].xs(label, level=1).dropna().to_numpy()
            colour = COLOURS[place % len(COLOURS)]
            if len(values) > 1 and values.std() > 1e-9 * abs(values.mean()):
                shape = axes.violinplot([values], [place], widths=0.8, showextrema=False)
                shape["bodies"][0].set(facecolor=colour, alpha=0.25)
                axes.hlines(np.median(values), place - 0.25, place + 0.25, color="black")
            jitter = rng.uniform(-0.12, 0.12, len(values))
            axes.scatter(
                place + jitter,
                values,
                s=5,
                color=colour,
                linewidths=0,
                rasterized=len(values) > _MOST_VECTOR_POINTS,
            )
        axes.set_xticks(range(len(labels)), [short_name(label, 14) for label in labels], size=7)
        verdict = "no test" if np.isnan(adjusted[name]) else f"p = {adjusted[name]:.2g}"
        axes.set_title(f"{short_name(name, 28)}\n{verdict}", size=8)
    for axes in panels.flat[len(names) :]:
        axes.remove()
    caption = "A point per subject, and the median. Each p is corrected for the number of features."
    return Figure(figure, "violins", caption)


def short_name(name: str, width: int = 36) -> str:
    """Shorten and wrap a feature's name to at most two lines.

    tsfresh's names run to a hundred letters.
    """
    text = str(name).removeprefix("tsfresh_")
    text = text if len(text) <= 2 * width else f"{text[: width - 1]}…{text[-width:]}"
    return "\n".join(textwrap.wrap(text, width, break_on_hyphens=False))


def _swarm(x: np.ndarray, span: float) -> np.ndarray:
    """Offsets that fan out the points of each narrow bin, alternately up and down."""
    bins = pd.Series(np.round(x / span * 90))
    turn = bins.groupby(bins).cumcount().to_numpy()
    offsets = np.ceil(turn / 2) * np.where(turn % 2, 1, -1)
    return offsets * min(0.1, 0.38 / max(1, np.abs(offsets).max()))
