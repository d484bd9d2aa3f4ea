import time
from typing import Any

from django.core.management import BaseCommand

from ictalab.jobs.scheduler import ticks


class Command(BaseCommand):
    help = "Resend lost jobs and do periodic chores. `ictalab serve` does this by itself."

    def handle(self, *arguments: Any, **options: Any) -> None:
        for _ in ticks():
            time.sleep(1)
