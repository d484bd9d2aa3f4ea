from typing import Any

import django.db.models.deletion
from django.db import migrations, models
from django.db.models import OuterRef, Subquery


def take_team_from_study(apps: Any, _: Any) -> None:
    studies = apps.get_model("studies", "Study").objects.filter(pk=OuterRef("study"))
    apps.get_model("detections", "Rule").objects.update(team=Subquery(studies.values("team")))


class Migration(migrations.Migration):
    dependencies = [("detections", "0001_initial")]

    operations = [
        migrations.AddField(
            model_name="rule",
            name="team",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="accounts.team",
            ),
        ),
        migrations.RunPython(take_team_from_study, migrations.RunPython.noop),
    ]
