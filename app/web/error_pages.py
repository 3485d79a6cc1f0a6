from fastapi import Request, Response

from app.errors import Declined


def error_page(request: Request, error: Declined) -> Response:
    return Response(error.detail, error.status, error.headers, "text/plain")
