"""The ways a request is turned down. One handler makes them HTTP, for pages and REST alike."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from scoring.core.problems import Refused


class Declined(Exception):
    status = 400

    def __init__(self, detail: str, *, problems: Sequence[Mapping[str, Any]] = (), more: int = 0) -> None:
        super().__init__(detail)
        self.detail, self.problems, self.more = detail, problems, more
        self.headers: dict[str, str] = {}


class Unauthenticated(Declined):
    status = 401

    def __init__(self, detail: str = "Sign in, or send an API token as 'Authorization: Bearer'.") -> None:
        super().__init__(detail)
        self.headers["WWW-Authenticate"] = "Bearer"


class Forbidden(Declined):
    status = 403


class NotFound(Declined):
    status = 404


class Conflict(Declined):
    status = 409


class Invalid(Declined):
    status = 422

    @classmethod
    def field(cls, name: str, message: str) -> "Invalid":
        return cls(f"{name}: {message}", problems=[{"field": name, "message": message}])

    @classmethod
    def fields(cls, errors: Iterable[Mapping[str, Any]]) -> "Invalid":
        """From pydantic's errors. The rejected values are left out: one may be a password."""
        problems = [
            {
                "field": ".".join(
                    str(part) for part in error["loc"] if part not in ("body", "query", "path")
                ),
                "message": error["msg"].removeprefix("Value error, "),
            }
            for error in errors
        ]
        detail = "; ".join(": ".join(filter(None, problem.values())) for problem in problems)
        return cls(detail, problems=problems)

    @classmethod
    def file(cls, refusal: Refused) -> "Invalid":
        problems = [{"file": p.file, "line": p.line, "message": p.message} for p in refusal.problems]
        return cls(f"The file was refused:\n{refusal}", problems=problems, more=refusal.more)


class TooMany(Declined):
    status = 429

    def __init__(self, detail: str, *, retry_after: float | None) -> None:
        super().__init__(detail)
        if retry_after is not None:
            self.headers["Retry-After"] = str(max(1, round(retry_after)))


class Unavailable(Declined):
    status = 503

    def __init__(self, detail: str) -> None:
        super().__init__(detail)
        self.headers["Retry-After"] = "5"
