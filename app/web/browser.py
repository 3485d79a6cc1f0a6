"""One browser request: who is signed in, the form they sent, and the page or redirect they get back."""

import hmac
import re
import secrets
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, TypeVar
from urllib.parse import quote, unquote

from fastapi import Depends, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from pydantic import BaseModel
from starlette.datastructures import FormData

from app.core.errors import Declined, Forbidden
from app.core.values import validated
from app.services.access import Caller, Visit
from app.services.accounts.credentials import LIFETIMES
from app.services.challenges.views import details
from app.services.news import service as news
from app.services.teams import admission
from app.services.teams.periods import period
from app.web.parameters import identify, is_https
from app.web.rendering import templates

Model = TypeVar("Model", bound=BaseModel)
SESSION_COOKIE, FLASH_COOKIE = "szboard_session", "szboard_flash"
# Stands in for the session on the forms that come before one.
_VISITOR_COOKIE = "szboard_visitor"
_CSRF_FIELD = "csrf_token"


def on_this_site(target: str) -> str:
    """The target if it is a path here, else `/`. `//host`, `/\\host` or a tab would lead off the site."""
    return target if re.fullmatch(r"/(?![/\\])[!-\[\]-~]*", target) else "/"


@dataclass
class FormState:
    """What a template needs to show a form again as it was sent."""

    typed: Mapping[str, str] | None = None
    errors: Mapping[str, str] = field(default_factory=dict)

    def error(self, name: str) -> str | None:
        return self.errors.get(name)

    def value(self, name: str, default: object) -> object:
        return ("" if default is None else default) if self.typed is None else self.typed.get(name, "")


@dataclass
class Page:
    request: Request
    caller: Caller
    form: dict[str, str] = field(default_factory=dict)
    error: Declined | None = None
    fallback: Callable[[], Response] | None = None
    led_to: str = ""
    _new_visitor: str | None = None

    def on_error(self, show: Callable[..., Response], *arguments: object) -> None:
        """If this request is declined, show that page again with the cause and what was typed."""
        self.fallback = lambda: show(self, *arguments)

    def parse(self, model: type[Model], **given: object) -> Model:
        """Validate the form's fields as the model. A blank field counts as left out."""
        typed = {name: text for name, text in self.form.items() if name in model.model_fields and text != ""}
        return validated(model, typed | given)

    def accept(self, form: FormData) -> dict[str, str]:
        self.form = {name: text for name, text in form.items() if isinstance(text, str)}
        sent = self.form.pop(_CSRF_FIELD, "")
        if not (
            self._csrf_seed and hmac.compare_digest(sent.encode(errors="replace"), self.csrf_token().encode())
        ):
            raise Forbidden(
                "This form has expired, or cookies are blocked. Send it again, or reload the page."
            )
        return self.form

    def csrf_token(self) -> str:
        if not self._csrf_seed:
            self._new_visitor = secrets.token_urlsafe(16)
        return hmac.new(self.caller.site.secret, f"csrf {self._csrf_seed}".encode(), "sha256").hexdigest()

    def form_id(self) -> str:
        return secrets.token_urlsafe(12)

    @property
    def _csrf_seed(self) -> str | None:
        return (
            self.request.cookies.get(SESSION_COOKIE if self.caller.user else _VISITOR_COOKIE)
            or self._new_visitor
        )

    @property
    def flash(self) -> str:
        return unquote(self.request.cookies.get(FLASH_COOKIE, ""))

    def state_of(self, action: str) -> FormState:
        if self.error is None or action.partition("?")[0] != self.request.url.path:
            return FormState()
        causes = (cause for cause in self.error.problems if "field" in cause)
        return FormState(self.form, {cause["field"].partition(".")[0]: cause["message"] for cause in causes})

    def html(self, template: str, visit: Visit | None = None, **context: Any) -> str:
        """Fill a template. With a visit, it also gets what the challenge's header and tabs need."""
        if visit:
            about = {"challenge": details(visit), "is_organizer": visit.is_organizer, "own_team": visit.team}
            context = {**about, "sees": visit.sees, "lacking": lambda: admission.lacking(visit), **context}
            context["terms_digest"] = admission.terms_digest(visit.challenge)
            context["period"] = period(visit)
            context["latest_news"] = lambda: news.latest(visit)
        return templates.get_template(template).render(page=self, user=self.caller.user, **context)

    def render(self, template: str, visit: Visit | None = None, **context: Any) -> Response:
        response = HTMLResponse(self.html(template, visit, **context))
        if self.error:
            response.status_code = self.error.status
            response.headers.update(self.error.headers)
        if self._new_visitor:
            self.set_cookie(response, _VISITOR_COOKIE, self._new_visitor)
        if self.flash:
            response.delete_cookie(FLASH_COOKIE)
        return response

    def redirect(self, target: str, message: str = "") -> Response:
        self.led_to = on_this_site(target)
        response = RedirectResponse(self.led_to, status_code=303)
        if message:
            self.set_cookie(response, FLASH_COOKIE, quote(message.strip(), safe=""), seconds=30)
        return response

    def set_cookie(self, response: Response, name: str, value: str, seconds: int | None = None) -> None:
        age = seconds or int(LIFETIMES["session"].total_seconds())
        secure = is_https(self.request.scope, self.caller.site.settings)
        response.set_cookie(name, value, max_age=age, secure=secure, httponly=True, samesite="lax")


async def any_page(request: Request) -> Page:
    page = Page(request, await identify(request, request.cookies.get(SESSION_COOKIE), "session"))
    request.state.page = page
    return page


def page_of(request: Request) -> Page | None:
    """The `Page` that `any_page` has made for this request. A REST request never has one."""
    return getattr(request.state, "page", None)


AnyPage = Annotated[Page, Depends(any_page)]


async def _signed_in(page: AnyPage) -> Page:
    page.caller.require_user()
    return page


SignedIn = Annotated[Page, Depends(_signed_in)]
