"""The look of the figures."""

from contextlib import AbstractContextManager

WIDTH_IN = 10.0
INK, FAINT = "#1d2329", "#59636e"
PHASE_COLOURS = ("#c77700", "#00846a", "#3d5fc9")  # they differ to colour-blind eyes too
LANE_COLOURS = {"trip": "#c62828", "pickup": "#1f6feb", "status": "#8b96a1", "recorder": "#7a4fa3"}
ZONE_COLOURS = ("#c62828", "#00846a", "#7a4fa3", "#c77700", "#59636e")
WINDOW_COLOUR = "#fff3cf"

_RULES = {
    "font.size": 8,
    "text.color": INK,
    "text.parse_math": False,  # a $ in a name is a dollar sign
    "axes.edgecolor": "#aab2ba",
    "axes.linewidth": 0.6,
    "axes.labelcolor": FAINT,
    "axes.titlelocation": "left",
    "axes.titlesize": 8,
    "axes.titleweight": "bold",
    "axes.titlepad": 4,
    "axes.titley": 1,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "grid.color": "#e9ecef",
    "grid.linewidth": 0.6,
    "xtick.color": FAINT,
    "ytick.color": FAINT,
    "xtick.labelsize": 7.5,
    "ytick.labelsize": 7.5,
    "legend.frameon": False,
}


def house_style() -> AbstractContextManager[None]:
    """Draw and save within this, whatever the user's own matplotlib settings are."""
    from matplotlib import style  # which the page does without

    return style.context(["default", _RULES])
