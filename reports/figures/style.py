"""The look that all figures share: colour-blind safe, legible in grey, and the same bytes every time."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import matplotlib
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.rcsetup import cycler

from itocheck.reports.picture import Panel
from itocheck.reports.plain import printable
from itocheck.reports.typesetting.notation import LaTeX
from itocheck.reports.typesetting.typesetter import Typesetter
from itocheck.symbolic.printing import text

# Okabe and Ito's palette, without the yellow that is lost on white.
BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, BLACK = PALETTE = (
    "#0072b2",
    "#d55e00",
    "#009e73",
    "#cc79a7",
    "#e69f00",
    "#56b4e9",
    "#000000",
)
# In inches: one column of a journal, and legible across a phone.
PANEL_SIZE = (3.9, 2.7)
PANEL_AXES = (0.19, 0.17, 0.76, 0.71)
# A longer formula does not fit along an axis.
LONGEST_LABEL = 45

SETTINGS: dict[Any, Any] = {
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.family": "STIXGeneral",
    "font.size": 11,
    "legend.borderaxespad": 0.2,
    "legend.columnspacing": 1.0,
    "legend.frameon": False,
    "legend.handlelength": 1.5,
    "legend.handletextpad": 0.5,
    "lines.linewidth": 1.2,
    "mathtext.fontset": "stix",
    "savefig.dpi": 200,
    "svg.hashsalt": "itocheck",
}


@contextmanager
def canvas(size: tuple[float, float] | None = None) -> Iterator[Axes]:
    """Axes in our style, whatever the user's own Matplotlib settings. Finish with `panel` inside the block.

    Without a size they are a standard panel, whose margins are fixed, since fitting them doubles the cost.
    """
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    with matplotlib.rc_context(defaults | SETTINGS):
        if size is None:
            yield Figure(figsize=PANEL_SIZE).add_axes(PANEL_AXES)
        else:
            yield Figure(figsize=size, layout="constrained").add_subplot()


def legend_above(axes: Axes, columns: int = 4) -> None:
    axes.legend(loc="lower right", bbox_to_anchor=(1.05, 1), ncols=columns)


def panel(axes: Axes, description: str) -> Panel:
    stream = io.StringIO()
    figure = axes.get_figure()
    assert isinstance(figure, Figure)
    figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None, "Format": None, "Type": None})
    return Panel(stream.getvalue(), description)


def label(node: sp.Basic, otherwise: str = "") -> str:
    """The formula for Matplotlib to set, or `otherwise` if it is too long or beyond what Matplotlib can set."""
    formula = text(node)
    fits = len(formula) <= LONGEST_LABEL or not otherwise
    return (fits and _mathtext(formula)) or otherwise or formula


def formula_label(formula: str, typesetter: Typesetter) -> str:
    """As `label`, for a formula as the user typed it, which may call the paper's own functions."""
    return _mathtext(formula, typesetter) or verbatim(formula)


def verbatim(words: str) -> str:
    """A user's words, of which Matplotlib would set what stands between dollars, and hide what starts with `_`."""
    return re.sub("^_", " _", printable(words)).replace("$", r"\$")


class _OneLine(LaTeX):
    """Along an axis a stacked fraction is too small to read."""

    def fraction(self, above: str, below: str) -> str:
        return "/".join(part if _is_one_factor(part) else f"({part})" for part in (above, below))


def _is_one_factor(markup: str) -> bool:
    return re.fullmatch(r"\S+( \([^()]*\))?", markup) is not None


@cache
def _mathtext(formula: str, typesetter: Typesetter | None = None) -> str:
    pieces = (typesetter or Typesetter()).pieces(formula, _OneLine())
    if pieces is None:
        return ""
    markup = f"${' '.join(pieces)}$"
    try:
        MathTextParser("path").parse(markup)
    except ValueError:
        return ""
    return markup
