"""The look of every plot, in Okabe and Ito's colours for colour-blind readers."""

from typing import Any

from selmaint.views.words import heading, visible

BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
GREY = "#6b7280"
FAMILY_COLOURS = {"weibull": BLUE, "lognormal": ORANGE, "gamma": GREEN, "exponential": PURPLE}
_DASHES = ("-", (0, (6, 2)), "-.", (0, (2, 1)), (0, (5, 1, 1, 1, 1, 1)))

STYLE: dict[str, Any] = {
    "axes.prop_cycle": f"cycler('color', {list(COLOURS)})",
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "text.parse_math": False,  # an id like $x_1$ is not mathematics
    "text.usetex": False,
}


def label(text: str, most: int = 28) -> str:
    """A user's name, fit for a plot. Legends would hide one that starts with an underscore."""
    text = visible(text if len(text) <= most else text[: most - 1] + "…")
    return f" {text}" if text.startswith("_") else text


def line_of(place: int) -> dict[str, Any]:
    """The look of a result's plan or policy at this place, the same in every plot.

    Dashes let a line show through another that lies on it, and survive printing in grey.
    """
    return {"color": COLOURS[place % len(COLOURS)], "linestyle": _DASHES[place % len(_DASHES)]}


def titled(name: str, unit: str | None) -> str:
    """An axis's title, with the user's unit."""
    return heading(name, label(unit or "", 24).strip())


def in_full(axis: Any) -> None:
    """1,200,000 at each tick, and no "1e6" in a corner where it is overlooked."""
    axis.set_major_formatter(lambda value, _: f"{value:,.12g}")


def as_percent(axis: Any) -> None:
    axis.set_major_formatter(lambda value, _: f"{100 * value:.10g}%")


def plain_log(axis: Any) -> None:
    """Logarithmic ticks without the mathematical markup that `STYLE` turns off."""
    from matplotlib import ticker

    low, high = axis.get_view_interval()
    if high < 100 * low:
        axis.set_major_locator(
            ticker.LogLocator(subs=(1, 2, 5)) if high > 4 * low else ticker.MaxNLocator(5)
        )
    axis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    axis.set_minor_formatter(ticker.NullFormatter())
