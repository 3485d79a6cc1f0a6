"""A hospital's proxy signs HTTPS with a certificate of its own, and the messages say how to trust it."""

import json
import ssl
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest
import trustme

from szboard.client import Client, ClientError


class NoChallenges(BaseHTTPRequestHandler):
    def do_GET(self):
        body = json.dumps({"items": [], "next_offset": None}).encode()
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)


def test_an_unknown_issuer_is_trusted_through_the_variable_that_the_message_names(tmp_path, monkeypatch):
    issuer = trustme.CA()
    issuer.cert_pem.write_to_path(tmp_path / "proxy.pem")
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    issuer.issue_cert("127.0.0.1").configure_cert(tls)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), NoChallenges) as server:
        server.socket = tls.wrap_socket(server.socket, server_side=True)
        address = f"https://127.0.0.1:{server.server_port}"
        threading.Thread(target=server.serve_forever).start()
        try:
            with Client(address) as client, pytest.raises(ClientError, match="set SSL_CERT_FILE"):
                client.challenges()
            monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "proxy.pem"))
            with Client(address) as client:
                assert client.challenges() == []
        finally:
            server.shutdown()


@pytest.mark.parametrize("name", ["absent.pem", "text.pem"])
def test_a_file_that_holds_no_certificate_is_named(tmp_path, monkeypatch, name):
    (tmp_path / "text.pem").write_text("This is no certificate.")
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / name))

    with pytest.raises(ClientError, match=f"SSL_CERT_FILE names .*{name}"):
        Client("https://127.0.0.1")
