"""Someone who uses a running site over HTTP, without a browser."""

import secrets
from http.cookiejar import CookieJar
from typing import NamedTuple
from urllib.parse import urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener


class Page(NamedTuple):
    path: str  # after redirects
    content: bytes

    @property
    def text(self):
        return self.content.decode()


class Person:
    """An error status raises urllib's HTTPError."""

    def __init__(self, url):
        self.url = url
        self.cookies = CookieJar()
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies))

    def get(self, path):
        return self._send(Request(self.url + path))

    def post(self, path, **fields):
        """A value is a text, a list of texts, or a file's bytes."""
        boundary = secrets.token_hex()
        body = b""
        for name, values in fields.items():
            for value in values if isinstance(values, list) else [values]:
                is_file = isinstance(value, bytes)
                header = f'Content-Disposition: form-data; name="{name}"'
                header += '; filename="model"' * is_file
                body += f"--{boundary}\r\n{header}\r\n\r\n".encode()
                body += (value if is_file else str(value).encode()) + b"\r\n"
        headers = {
            "Content-Type": f"multipart/form-data; boundary={boundary}",
            "X-CSRFToken": next(one.value for one in self.cookies if one.name == "csrftoken"),
        }
        return self._send(Request(self.url + path, body + f"--{boundary}--".encode(), headers))

    def _send(self, request):
        with self.opener.open(request, timeout=120) as response:
            return Page(urlsplit(response.url).path, response.read())
