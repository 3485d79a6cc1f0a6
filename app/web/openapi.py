"""The OpenAPI document, and Swagger UI served from this site alone."""

from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Literal

from fastapi import APIRouter, FastAPI, Response
from fastapi.responses import FileResponse

from app.web.browser import AnyPage
from app.web.middleware import CONTENT_POLICY
from app.web.parameters import OPTIONAL_TOKEN
from app.web.problems import MEDIA_TYPE, Problem

DESCRIPTION = """Send an API token as `Authorization: Bearer`. Errors are RFC 9457 problem documents.
Lists take `limit` and `offset`. Times are ISO 8601 instants, durations are seconds, rates are fractions."""
_PROBLEM = {"content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}}
_ERRORS = {
    "4XX": {"description": "The request was refused. `detail` names the cause.", **_PROBLEM},
    "503": {"description": "The site cannot reach its database. Nothing is lost, so try again.", **_PROBLEM},
}

router = APIRouter(include_in_schema=False)


def describe(app: FastAPI) -> None:
    """Correct what FastAPI assumes: errors are problems, and some routes need no token."""
    generate = app.openapi

    def corrected() -> dict[str, Any]:
        if app.openapi_schema is None:
            document = generate()
            schemas = document["components"]["schemas"]
            problem = Problem.model_json_schema(ref_template="#/components/schemas/{model}")
            schemas |= {**problem.pop("$defs"), "Problem": problem}
            for name in ("HTTPValidationError", "ValidationError"):
                schemas.pop(name)
            for operation in _operations(document):
                operation["responses"].pop("422", None)
                operation["responses"] |= _ERRORS
                if operation.get("security") == [{OPTIONAL_TOKEN: []}]:
                    operation["security"] = [{}, {"token": []}]
            document["components"]["securitySchemes"].pop(OPTIONAL_TOKEN)
        return generate()

    app.openapi = corrected  # type: ignore[method-assign]


def _operations(document: dict[str, Any]) -> Iterator[dict[str, Any]]:
    for path in document["paths"].values():
        yield from path.values()


@router.get("/docs")
def swagger(page: AnyPage) -> Response:
    response = page.render("docs.html")
    # Swagger UI styles its own elements inline. It still loads no script but ours and its own.
    response.headers["Content-Security-Policy"] = CONTENT_POLICY.replace(
        "style-src 'self'", "style-src 'self' 'unsafe-inline'"
    )
    return response


@router.get("/docs/{asset}")
def swagger_asset(asset: Literal["swagger-ui-bundle.js", "swagger-ui.css"]) -> Response:
    package = find_spec("fastapi_swagger")
    assert package and package.origin
    return FileResponse(
        Path(package.origin).parent / "resources" / asset, headers={"Cache-Control": "max-age=3600"}
    )
