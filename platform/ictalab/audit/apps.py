from importlib import import_module

from django.apps import AppConfig


class Audit(AppConfig):
    name = "ictalab.audit"

    def ready(self) -> None:
        for listener in ("sign_ins", "writes"):
            import_module(f"{self.name}.{listener}")
