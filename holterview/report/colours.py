"""The colours that the window and the report share."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Colours:
    dark: bool
    window: str
    panel: str
    border: str
    text: str
    muted: str
    accent: str
    warning: str
    warning_fill: str
    paper: str
    grid_minor: str
    grid_major: str
    trace: str
    derived: str
    labels: tuple[str, str, str, str, str]
    """For N, S, V, F and Q. The hues are Okabe and Ito's, which colour-blind readers can tell apart."""


LIGHT = Colours(
    dark=False,
    window="#f2f4f7",
    panel="#ffffff",
    border="#d3d8e0",
    text="#1b2330",
    muted="#5d6878",
    accent="#1f5fbf",
    warning="#7a4b00",
    warning_fill="#fff3d1",
    paper="#fffcfa",
    grid_minor="#fbe7e4",
    grid_major="#f1bcb7",
    trace="#14181f",
    derived="#5b3aa6",
    labels=("#566171", "#0072b2", "#c94f00", "#b0508b", "#00805d"),
)
DARK = Colours(
    dark=True,
    window="#171b21",
    panel="#20252d",
    border="#39414d",
    text="#e4e8ee",
    muted="#9aa5b4",
    accent="#6aa7ff",
    warning="#ffd98a",
    warning_fill="#40351a",
    paper="#111418",
    grid_minor="#1b2027",
    grid_major="#303944",
    trace="#e2ebe6",
    derived="#c0a6ff",
    labels=("#9aa5b4", "#56b4e9", "#ff8f45", "#e394c0", "#3ecfa2"),
)
