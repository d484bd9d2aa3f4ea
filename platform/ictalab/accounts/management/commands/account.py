from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError, CommandParser
from django.db import transaction

from ictalab.accounts import lockout, passwords, second_step, services
from ictalab.accounts.models import User
from ictalab.audit.log import record_operator

DONE = {
    "unlock": "The account is unlocked.",
    "remove-second-step": "Two-step sign-in is off.",
    "disable": "The account can no longer be used, by a session or by a token.",
    "enable": "The account can be used again.",
}


class Command(BaseCommand):
    help = "Help someone who cannot sign in, or shut an account."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("action", choices=["reset-link", *DONE])
        parser.add_argument("address", help="The account's e-mail address.")

    @transaction.atomic
    def handle(self, *_: Any, action: str, address: str, **options: Any) -> str:
        user = User.objects.filter(email=address.lower()).first()
        if user is None:
            raise CommandError(f"No account has the address {address}.")
        record_operator(user, action)
        if action == "reset-link":
            return settings.PUBLIC_URL + passwords.reset_path(user)
        if action == "unlock":
            lockout.unlock(user)
        elif action == "remove-second-step":
            second_step.turn_off(user=user)
        else:
            services.set_active(user=user, is_active=action == "enable")
        return DONE[action]
