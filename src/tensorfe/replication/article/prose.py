"""Fill in the templates, which hold every sentence of the findings. The filters only format."""

import html
import re
import textwrap
from collections.abc import Callable
from math import ceil, floor, isfinite
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined, select_autoescape
from markupsafe import Markup

from tensorfe.formats import MISSING
from tensorfe.replication.article import overview
from tensorfe.replication.entries import FACTORS, WEIGHTED
from tensorfe.replication.exhibits.settings_note import guessed_bandwidth
from tensorfe.replication.exhibits.simulations import rates
from tensorfe.replication.verdicts.growing_claims import NOMINAL

ROUNDING = 1e-9  # so that a share of exactly 0.29 is not taken for 0.28999…


def environment() -> Environment:
    """Make the Jinja environment, with the filters and the names that every template may use."""
    jinja = Environment(
        loader=FileSystemLoader(Path(__file__).parent / "templates"),
        autoescape=select_autoescape(["html"]),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    jinja.filters |= {
        "decimals": decimals,
        "signed": lambda value: ("+" if value > 0 else "") + decimals(value, 1),
        "percent": percent,
        # A bound is rounded outwards, so that "at most" and "at least" stay true.
        "percent_up": lambda share: percent(share, lambda value: ceil(value - ROUNDING)),
        "percent_down": lambda share: percent(share, lambda value: floor(value + ROUNDING)),
        "line": line,
        "wrapped": wrapped,
        "as_html": as_html,
    }
    jinja.globals |= {"overview": overview, "rates": rates, "guessed_bandwidth": guessed_bandwidth}
    jinja.globals |= {"FACTORS": FACTORS, "WEIGHTED": WEIGHTED, "NOMINAL": NOMINAL}
    jinja.globals |= {"GROWING": ("growing", "growing_third"), "NAN": float("nan")}
    return jinja


def decimals(value: float, places: int = 2) -> str:
    """Write a number with a proper minus sign, or "n/a" for NaN."""
    return f"{value:z.{places}f}".replace("-", "−") if isfinite(value) else MISSING


def percent(share: float, rounded: Callable[[float], int] = round) -> str:
    """Write a share as a whole percentage, or "n/a" for NaN."""
    return f"{rounded(100 * share)}%" if isfinite(share) else MISSING


def line(text: str) -> str:
    """Put a paragraph on one line, as an entry of a Markdown table needs."""
    return " ".join(str(text).split())


def wrapped(text: str, bullet: str = "") -> str:
    """Fill a paragraph, or a list's item after its `bullet`, to the width of the manual's pages.

    An equation is not broken, as Markdown would take a line that starts "1." for a list.
    """
    tied, indent = line(text).replace(" = ", "\0"), " " * len(bullet)
    filled = textwrap.fill(
        tied, 98, initial_indent=bullet, subsequent_indent=indent, break_on_hyphens=False
    )
    return filled.replace("\0", " = ")


def as_html(text: str) -> Markup:
    """Turn a paragraph of findings.md into HTML. Its only mark-up is **bold**."""
    return Markup(re.sub(r"\*\*(.+?)\*\*", r"<strong>\1</strong>", html.escape(line(text), False)))
