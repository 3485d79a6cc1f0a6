"""The Jinja2 environment, and how values are written on pages."""

import hashlib
import re
from datetime import UTC, datetime
from functools import cache

from jinja2 import Environment, FileSystemLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from app.core import clock
from app.core.resources import STATIC, TEMPLATES
from app.services.images.schemas import image_url
from app.web.markdown import Rendered, render
from runner.outcomes import delay_text, factor_text
from scoring.core.problems import counted, listed
from scoring.core.report import ranking_value
from scoring.core.rules import lower_is_better, ranking_metric
from scoring.display.measure_text import METRIC_NAMES, figure, ranking_name
from scoring.display.ranking_words import spelled_out
from scoring.task import task_of

_SETTINGS = {
    "longest_detection": "Longest detection",
    "false_alarm_weight": "False-alarm weight",
    "daily_quota": "Uploads a day",
    "total_quota": "Uploads in all",
    "benchmark_quota": "Uploads after publishing",
    "formula": "formula",
}
_UNITS = (("day", 86_400), ("hour", 3_600), ("minute", 60))


@pass_context
def markdown(context: Context, text: str, anchors: str = "", top: int = 2) -> Rendered:
    """Render a text of the page's challenge. A macro that uses this must be imported with context."""
    page = context["page"]
    address = page.caller.site.settings.public_url or str(page.request.base_url).rstrip("/")
    return render(text, slug=context["challenge"].slug, address=address, anchors=anchors, top=top)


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
templates.tests.update(past=lambda moment: moment < clock.now())
templates.globals.update(
    image_url=image_url,
    static_url=static_url,
    METRIC_NAMES=METRIC_NAMES,
    lower_is_better=lower_is_better,
    ranking_metric=ranking_metric,
    task_of=task_of,
    ranking_value=ranking_value,
    vars=vars,
)
