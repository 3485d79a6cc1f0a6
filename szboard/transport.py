"""How the client speaks HTTP: requests, lists of several pages, uploads, and refusals as exceptions."""

import json
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, Self, cast

import httpx
from socksio import SOCKSError

from szboard.sending import Progress, open_upload

FilePath = str | PathLike[str]
# Reading the largest upload, or previewing a revision, takes the server a while.
_TIMEOUT = httpx.Timeout(300, connect=10)
# For small requests, so that a silent site does not hold up a command whose main work is done.
BRIEF_TIMEOUT = httpx.Timeout(15, connect=10)


class ClientError(Exception):
    """The site refused. `problems` lists the causes by field or by line, where it gave any."""

    def __init__(
        self, detail: str, status: int | None = None, problems: list[dict[str, Any]] | None = None
    ) -> None:
        super().__init__(detail)
        self.status, self.problems = status, problems or []

    def is_about(self, field: str) -> bool:
        return any(problem.get("field") == field for problem in self.problems)


class ServerAway(ClientError):
    """The site could not be reached. Any upload is safe to send again."""


class Transport:
    def __init__(self, url: str, token: str | None = None) -> None:
        self.url = url.rstrip("/")
        headers = {"Authorization": f"Bearer {token.strip()}"} if token else {}
        try:
            self._http = httpx.Client(base_url=f"{self.url}/api/v1", headers=headers, timeout=_TIMEOUT)
        except (httpx.InvalidURL, UnicodeError) as error:
            raise ClientError(f"The site's address or the token is malformed: {error}") from None
        except OSError as error:
            if not (certificates := os.environ.get("SSL_CERT_FILE")):
                raise
            raise ClientError(
                f"SSL_CERT_FILE names {certificates}, from which no PEM certificate could be read: {error}"
            ) from None
        except ValueError as error:
            raise ClientError(
                f"The proxy in ALL_PROXY, HTTPS_PROXY or HTTP_PROXY cannot be used: {error}"
            ) from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._http.close()

    def _all(self, route: str, limit: int | None = None) -> list[Any]:
        """A list's items, or only its first `limit`."""
        if limit is None:
            return cast(list[Any], self._whole(route, "items")["items"])
        return cast(
            list[Any], self._json("GET", route, params={"limit": limit}, timeout=BRIEF_TIMEOUT)["items"]
        )

    def _all_rows(self, route: str, **query: str) -> Any:
        return self._whole(route, "rows", **query, limit=1000)

    def _whole(self, route: str, listed: str, **query: object) -> Any:
        """The first page, with those of all pages under `listed`."""
        whole, *others = self._pages(route, **query)
        for page in others:
            whole[listed] += page[listed]
        whole["next_offset"] = None
        return whole

    def _pages(self, route: str, **query: object) -> Iterator[Any]:
        page = self._json("GET", route, params=query)
        yield page
        while page["next_offset"]:
            page = self._json("GET", route, params={**query, "offset": page["next_offset"]})
            yield page

    def _upload(
        self,
        route: str,
        path: FilePath,
        progress: Progress | None,
        recordings: FilePath | None = None,
        /,
        **fields: object,
    ) -> Any:
        data = {name: _field(value) for name, value in fields.items() if value not in (None, {}, [])}
        files = {"file": open_upload(Path(path), progress, as_reference="split" in fields)}
        if recordings:
            files["recordings"] = open_upload(Path(recordings), None, as_reference=True)
        return self._json("POST", route, data=data, files=files)

    def _json(self, method: str, route: str, **request: Any) -> Any:
        try:
            return self._send(method, route, **request).json()
        except ValueError:
            raise ClientError(
                f"{self.url} does not answer as a szboard site does. Check the address."
            ) from None

    def _send(self, method: str, route: str, **request: Any) -> httpx.Response:
        with self._answer(method, route, **request) as answer:
            answer.read()
        return answer

    @contextmanager
    def _answer(self, method: str, route: str, **request: Any) -> Iterator[httpx.Response]:
        try:
            with self._http.stream(method, route, **request) as answer:
                if not answer.is_success:
                    answer.read()
                    raise self._refusal(answer)
                yield answer
        except (httpx.HTTPError, SOCKSError) as error:
            cause = f"Cannot reach {self.url}: {error or type(error).__name__}"
            if "CERTIFICATE_VERIFY_FAILED" in cause:
                cause += (
                    "\nIf your network's proxy signs HTTPS with a certificate of its own, "
                    "set SSL_CERT_FILE to the PEM file of that certificate."
                )
            raise ServerAway(cause) from None

    def _refusal(self, answer: httpx.Response) -> ClientError:
        kind = ServerAway if answer.status_code in (502, 503, 504) else ClientError
        if answer.headers.get("content-type") == "application/problem+json":
            return kind(answer.json()["detail"], answer.status_code, answer.json().get("problems"))
        elsewhere = f" It points to {answer.headers['location']}." if answer.has_redirect_location else ""
        return kind(
            f"{self.url} answered {answer.status_code} {answer.reason_phrase}.{elsewhere}", answer.status_code
        )


def _field(value: object) -> str:
    if isinstance(value, Mapping):
        return json.dumps(dict(value))
    return "\n".join(value) if isinstance(value, list | tuple) else str(value)
