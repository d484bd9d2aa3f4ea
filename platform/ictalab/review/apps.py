from django.apps import AppConfig
from django.db.models.signals import pre_save


class ReviewConfig(AppConfig):
    name = "ictalab.review"

    def ready(self) -> None:
        from ictalab.review.completion import guard_unsure_verdicts

        pre_save.connect(guard_unsure_verdicts, sender="studies.LabelChange")
