from django.apps import AppConfig


class JobsConfig(AppConfig):
    name = "ictalab.jobs"

    def ready(self) -> None:
        from ictalab.jobs import quotas
        from ictalab.storage import signals

        signals.stored.connect(quotas.count_stored)
        signals.prefix_deleted.connect(quotas.count_deleted)
