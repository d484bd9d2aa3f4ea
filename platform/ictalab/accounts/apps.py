from importlib import import_module

from django.apps import AppConfig


class Accounts(AppConfig):
    name = "ictalab.accounts"

    def ready(self) -> None:
        import_module("ictalab.accounts.sessions")  # It listens for sign-ins.
