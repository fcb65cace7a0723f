from typing import Any

from django.contrib.auth.models import User
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import connection

from dss.api.models import Token


class Command(BaseCommand):
    help = "Print a new API token for an account, or revoke its tokens."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--name", help="what the account page calls the token")
        parser.add_argument(
            "--revoke", action="store_true", help="revoke the tokens of that --name, or else all"
        )

    def handle(self, *, username: str, name: str | None, revoke: bool, **options: Any) -> None:
        if Token._meta.db_table not in connection.introspection.table_names():
            raise CommandError("the database is not set up; run `pivotlab serve`", returncode=2)
        if not (user := User.objects.filter(username=username, is_active=True).first()):
            raise CommandError(f"there is no active account called {username!r}", returncode=2)
        if revoke:
            tokens = user.tokens.filter(name=name[:100]) if name else user.tokens.all()
            self.stdout.write(f"Tokens revoked: {tokens.delete()[0]}")
        else:
            self.stdout.write(Token.issue(user, (name or "Command line")[:100]))
