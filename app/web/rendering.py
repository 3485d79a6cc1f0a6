"""The Jinja2 environment, and how values are written on pages."""

import hashlib
import re
from datetime import UTC, datetime
from functools import cache

import nh3
from jinja2 import Environment, FileSystemLoader, StrictUndefined
from markdown_it import MarkdownIt
from markupsafe import Markup

from app.core import clock
from app.core.resources import STATIC, TEMPLATES
from runner.outcomes import delay_text, factor_text
from scoring.core.problems import counted, listed
from scoring.core.report import ranking_value
from scoring.core.rules import lower_is_better, ranking_metric
from scoring.display.measure_text import METRIC_NAMES, figure, ranking_name
from scoring.display.ranking_words import spelled_out
from scoring.task import task_of

_markdown = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
_SETTINGS = {
    "longest_detection": "Longest detection",
    "false_alarm_weight": "False-alarm weight",
    "daily_quota": "Uploads a day",
    "total_quota": "Uploads in all",
    "formula": "formula",
}
_UNITS = (("day", 86_400), ("hour", 3_600), ("minute", 60))


def markdown(text: str) -> Markup:
    tokens = _markdown.parse(text)
    headings = [token for token in tokens if token.type.startswith("heading_")]
    # The page has its own h1, so the description's top level becomes h2.
    shift = 2 - min((int(token.tag[1]) for token in headings), default=2)
    for token in headings:
        token.tag = f"h{min(6, int(token.tag[1]) + shift)}"
    return Markup(nh3.clean(_markdown.renderer.render(tokens, _markdown.options, {})))


def linking_settings(text: str, address: str) -> Markup:
    """A warning names settings as REST does. Here each becomes a link to its field."""
    pieces = re.split(f"({'|'.join(_SETTINGS)})", text)
    link = Markup('<a href="{}#{}">{}</a>')
    return Markup().join(
        link.format(address, each, _SETTINGS[each]) if each in _SETTINGS else each for each in pieces
    )


def local_time(moment: datetime) -> Markup:
    """UTC as sent; the script turns it into the visitor's own time zone."""
    return _time(moment, "local", f"{moment.astimezone(UTC):%d %b %Y, %H:%M} UTC")


def relative_time(moment: datetime) -> Markup:
    seconds = (clock.now() - moment).total_seconds()
    span = next(
        (counted(int(abs(seconds) // size), unit) for unit, size in _UNITS if abs(seconds) >= size), None
    )
    text = (f"{span} ago" if span else "just now") if seconds >= 0 else f"in {span or 'under a minute'}"
    return _time(moment, "relative", text)


def _time(moment: datetime, kind: str, text: str) -> Markup:
    return Markup('<time datetime="{}" data-time="{}">{}</time>').format(
        moment.isoformat(timespec="seconds"), kind, text
    )


@cache
def static_url(name: str) -> str:
    """The address changes with the content, so a browser never keeps an outdated copy."""
    return f"/static/{name}?v={hashlib.sha256((STATIC / name).read_bytes()).hexdigest()[:10]}"


templates = Environment(
    loader=FileSystemLoader(TEMPLATES),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
templates.filters.update(
    markdown=markdown,
    linking_settings=linking_settings,
    local_time=local_time,
    relative_time=relative_time,
    figure=figure,
    ranking_name=ranking_name,
    spelled_out=spelled_out,
    counted=counted,
    listed=listed,
    factor=factor_text,
    delay=delay_text,
    number=lambda value: f"{value:,.10g}",
)
templates.globals.update(
    static_url=static_url,
    METRIC_NAMES=METRIC_NAMES,
    lower_is_better=lower_is_better,
    ranking_metric=ranking_metric,
    task_of=task_of,
    ranking_value=ranking_value,
    vars=vars,
)
