"""A comparison's tables as CSV and LaTeX, and its profile as a vector picture."""

import io
from collections.abc import Iterable, Sequence
from typing import Any

from dss.experiments.effects import CONFIDENCE, StepEffects
from dss.experiments.standings import Comparison, Standing, profiles
from dss.experiments.timings import TIME, Measure
from dss.pages.csv import chunks
from dss.pages.formatting import counted, percent

PROFILED = 6
LATEX_ROWS = 20  # of the standings, since a LaTeX table must fit on one page
LATEX_LETTERS = {
    **{letter: rf"\{letter}" for letter in "&%$#_{}"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "×": r"$\times$",
    "∞": r"$\infty$",
    "·": r"$\cdot$",
    "–": "--",
    "\N{NO-BREAK SPACE}": "~",
}
# The colours and dashes of the page's curves, as in findings.css.
STROKES = (
    ("#1f5f8b", "-"),
    ("#c07f14", "--"),
    ("#3a9d87", ":"),
    ("#8a6bb0", "-."),
    ("#a3302a", (0, (2, 2))),
    ("#7a8794", "-"),
)
Y_TITLE = "Share of the problems solved"


def x_title(measure: Measure) -> str:
    return f"Within this many times the {'best time' if measure is TIME else 'fewest iterations'}"


def factor_label(power: float) -> str:
    return f"{2**power:,.0f}×"


def standings_csv(comparison: Comparison) -> bytes:
    """A row that is not ranked has no mean, which a reader would compare with the others."""
    fields = list(comparison.standings[0].methods) if comparison.standings else []
    figures = ("ranked", "problems", "wins", "stopped", "failures")
    rows = (
        [
            *one.methods.values(),
            *(getattr(one, name) for name in figures),
            *((one.mean, bool(one.stopped)) if one.ranked else (None, None)),
        ]
        for one in comparison.standings
    )
    return b"".join(
        chunks([*fields, *figures, comparison.measure.column, "mean_is_lower_bound"], rows)
    )


def effects_csv(steps: list[StepEffects]) -> bytes:
    figures = ("ratio", "low", "high", "is_cut", "problems", "pairs", "finding")
    rows = (
        [step.choice, one.method, step.baseline, *(getattr(one, name) for name in figures)]
        for step in steps
        for one in step.effects
    )
    header = [{"is_cut": "understated"}.get(name, name) for name in figures]
    return b"".join(chunks(["step", "method", "baseline", *header], rows))


def standings_latex(comparison: Comparison, heading: str) -> str:
    ranked, measure = comparison.ranked, comparison.measure
    rows = [
        _row([one.label, mean_text(one, measure), one.wins, one.stopped, one.failures])
        for one in ranked[:LATEX_ROWS]
    ]
    caption = (
        f"Shifted geometric mean of the {measure.name} over "
        f"{counted(len(comparison.common_problems), 'problem')}, on each of which every row was "
    )
    caption += (
        "tried. A tie counts as a win for each, and a failure as ten times the time limit."
        if measure is TIME
        else "solved. A row within 10% of the fewest iterations counts as a win."
    )
    if len(ranked) > LATEX_ROWS:
        caption += f" These are the first {LATEX_ROWS} rows of {len(ranked):,}."
    headings = [heading, f"Mean {measure.name}", "Wins", "Stopped", "Failures"]
    return _table(r"p{0.42\linewidth}rrrr", headings, rows, caption)


def effects_latex(steps: list[StepEffects], measure: Measure) -> str:
    rows = []
    for step in steps:
        title = latex(f"{step.label}, against {step.baseline_label}")
        rows.append(rf"\multicolumn{{5}}{{l}}{{\emph{{{title}}}}} \\")
        rows += [
            _row([one.label, one.ratio_text, one.interval_text, one.problems, _brief(one.finding)])
            for one in step.effects
        ]
    title = measure.name.capitalize()
    caption = (
        f"{title} with each method over {measure.name} with its baseline, other things equal: the "
        "geometric mean within each problem, and then over the problems. The intervals hold "
        f"together with {percent(CONFIDENCE)} confidence. "
    )
    caption += (
        "Where trials were stopped, only a bound is known."
        if measure is TIME
        else "Only pairs in which both trials finished are counted."
    )
    return _table("lrrrl", ["Method", title, "Interval", "Problems", "Finding"], rows, caption)


def mean_text(one: Standing, measure: Measure) -> str:
    return "at least " * bool(one.stopped) + measure.text(one.mean)


def latex(text: str) -> str:
    return text.translate(str.maketrans(LATEX_LETTERS))


def _brief(finding: str) -> str:
    return finding.partition(":")[0]


def _row(cells: Iterable[object]) -> str:
    return " & ".join(latex(str(cell)) for cell in cells) + r" \\"


def _table(columns: str, headings: Sequence[str], rows: list[str], caption: str) -> str:
    """It needs no package."""
    lines = [
        r"\begin{table}",
        r"\centering\footnotesize\setlength{\tabcolsep}{3pt}",
        rf"\caption{{{latex(caption)}}}",
        r"\smallskip",
        rf"\begin{{tabular}}{{{columns}}}",
        *(r"\hline", _row(headings), r"\hline", *rows, r"\hline"),
        r"\end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"


def profile_picture(comparison: Comparison, kind: str) -> bytes:
    """`kind` is "svg" or "pdf"."""
    from matplotlib.figure import Figure  # slow to import, and seldom needed
    from matplotlib.ticker import MaxNLocator

    drawn = comparison.ranked[:PROFILED]
    figure = Figure((6.4, 3.6 + 0.18 * len(drawn)), layout="constrained")
    axes = figure.subplots()
    for place, (label, points) in enumerate(profiles(drawn)):
        style: dict[str, Any] = dict(zip(("color", "linestyle"), STROKES[place], strict=True))
        if drawn[place].known_until:
            style |= {"marker": "o", "markevery": [-1], "markersize": 4}
        axes.plot(*zip(*points, strict=True), label=label, zorder=10 - place, **style)
    title = f"Performance profile over {counted(len(comparison.common_problems), 'problem')}"
    axes.set(title=title, xlabel=x_title(comparison.measure), ylabel=Y_TITLE, ylim=(-0.02, 1.02))
    axes.set_xlim(-0.01, max(1, axes.dataLim.x1) * 1.01)
    axes.xaxis.set_major_locator(MaxNLocator(8, integer=True))
    axes.xaxis.set_major_formatter(lambda power, _: factor_label(power))
    axes.yaxis.set_major_formatter(lambda share, _: percent(share))
    axes.grid(color="#dde3e9")
    axes.spines[["top", "right"]].set_visible(False)
    if drawn:
        figure.legend(loc="outside lower left", frameon=False, fontsize=7.5, handlelength=3)
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind)
    return buffer.getvalue()
