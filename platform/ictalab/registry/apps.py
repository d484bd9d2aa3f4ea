from functools import partial
from typing import Any

from django.apps import AppConfig
from django.db import connection, transaction
from django.db.migrations.executor import MigrationExecutor
from django.db.models.signals import post_migrate, post_save


class RegistryConfig(AppConfig):
    name = "ictalab.registry"

    def ready(self) -> None:
        post_migrate.connect(_install_after_upgrade, sender=self)
        post_save.connect(_install_in_new_team, sender="accounts.Team")


def _install_after_upgrade(**_: object) -> None:
    from ictalab.accounts.models import Team
    from ictalab.registry.shipped import install_everywhere

    # After a migration to an earlier state, the tables are not those that the code knows.
    if Team._meta.db_table in connection.introspection.table_names() and Team.objects.exists():
        executor = MigrationExecutor(connection)
        if not executor.migration_plan(executor.loader.graph.leaf_nodes()):
            install_everywhere()


def _install_in_new_team(instance: Any, created: bool, **_: object) -> None:
    from ictalab.registry.shipped import install

    if created:
        transaction.on_commit(partial(install, instance))
