"""Someone who uses a running site over HTTP, without a browser."""

import json
import secrets
import socket
from copy import copy
from http.cookiejar import CookieJar
from typing import NamedTuple
from urllib.error import HTTPError
from urllib.parse import urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

from django.conf import settings
from django.test import Client


class Page(NamedTuple):
    path: str  # after redirects
    content: bytes
    status: int

    @property
    def text(self):
        return self.content.decode()

    def json(self):
        return json.loads(self.content)


def multipart(fields):
    """A form's type and body. A value is a text, a list of texts, or a file's bytes."""
    boundary = secrets.token_hex()
    body = b""
    for name, values in fields.items():
        for value in values if isinstance(values, list) else [values]:
            is_file = isinstance(value, bytes)
            header = f'Content-Disposition: form-data; name="{name}"'
            header += '; filename="model"' * is_file
            body += f"--{boundary}\r\n{header}\r\n\r\n".encode()
            body += (value if is_file else str(value).encode()) + b"\r\n"
    return f"multipart/form-data; boundary={boundary}", body + f"--{boundary}--".encode()


class Person:
    """With `get` and `post`, an error status raises urllib's HTTPError."""

    def __init__(self, url, token=""):
        self.url = url
        self.cookies = CookieJar()
        self.opener = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies))
        if token:
            self.opener.addheaders.append(("Authorization", f"Bearer {token}"))

    def sign_in(self, user):
        """Without the slow check of a password. The site must use the tests' database and key."""
        (client := Client()).force_login(user)
        self.get("/accounts/login/")
        session = copy(next(iter(self.cookies)))
        session.name = settings.SESSION_COOKIE_NAME
        session.value = client.cookies[session.name].value
        self.cookies.set_cookie(session)

    def get(self, path):
        return self._page("GET", path)

    def post(self, path, **fields):
        return self._page("POST", path, *multipart(fields))

    def send(self, method, path, document=None, **fields):
        """A JSON document, a form or nothing. An error status is a page like any other."""
        body = multipart(fields) if fields else ()
        if document is not None:
            body = "application/json", json.dumps(document).encode()
        try:
            return self._page(method, path, *body)
        except HTTPError as refusal:
            with refusal:
                return Page(path, refusal.read(), refusal.status)

    def open(self, method, path, content_type="", body=None):
        """The reply, unread. A body that is an iterator is sent in chunks."""
        headers = {
            "X-CSRFToken": {one.name: one.value for one in self.cookies}.get("csrftoken", "")
        }
        headers |= {"Content-Type": content_type} if content_type else {}
        return self.opener.open(Request(self.url + path, body, headers, method=method), timeout=120)

    def _page(self, *request):
        with self.open(*request) as response:
            return Page(urlsplit(response.url).path, response.read(), response.status)


def stall(url, stack, sent):
    """A connection that sends this and then does nothing, until the ExitStack closes it."""
    client = stack.enter_context(socket.socket())
    client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
    client.settimeout(120)
    client.connect((urlsplit(url).hostname, urlsplit(url).port))
    client.sendall(sent.encode())
    return client


def stalled_requests(token):
    """Nothing at all, half a head, and the start of an upload with a length and without."""
    head = f"POST /api/problems HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n"
    head += "Content-Type: multipart/form-data; boundary=b\r\n"
    return [
        "",
        head,
        f"{head}Content-Length: 100000\r\n\r\n--b\r\n",
        f"{head}Transfer-Encoding: chunked\r\n\r\n5\r\n--b\r\n\r\n",
    ]
