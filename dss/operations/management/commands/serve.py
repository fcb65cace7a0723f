import os
import socket
from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser

from dss.accounts.services import new_setup_path
from dss.commands.site import SITE_COMMANDS
from dss.operations.supervision import Child, Cluster, prepare, supervise


class Command(BaseCommand):
    help = SITE_COMMANDS["serve"]

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000, help="default 8000; 0 picks one")
        parser.add_argument("--host", default="127.0.0.1", help="default: this machine only")

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        with _listen(host, port) as listener:
            prepare()
            name = _name(host)
            # The web server must answer at the address that is printed.
            os.environ["PIVOTLAB_HOSTS"] = ",".join([*settings.ALLOWED_HOSTS, name])
            address = f"http://{name}:{listener.getsockname()[1]}"
            self.stdout.write(f"PivotLab is at {address}/ (Ctrl-C stops it).")
            if settings.PIVOTLAB_BEHIND_PROXY:
                address = f"https://{settings.PIVOTLAB_HOSTS[0]}"
            self.stdout.write(f"Its data is in {settings.PIVOTLAB_HOME}.")
            if path := new_setup_path():
                self.stdout.write(f"Create the administrator, once, at {address}{path}")
            self.stdout.flush()
            supervise([Cluster(settings.PIVOTLAB_PAGES_FIRST), Child("web", [listener.fileno()])])


def _listen(host: str, port: int) -> socket.socket:
    """The launcher owns the socket, so requests wait for a server that is still starting."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, OverflowError) as error:
        message = f"cannot listen on {host}, port {port}: {error}. Try another --port."
        raise CommandError(message, returncode=2) from error


def _name(host: str) -> str:
    if host in ("", "0.0.0.0", "::"):
        return "localhost"
    return f"[{host}]" if ":" in host else host
