import re
from collections.abc import Sequence

from django.conf import settings
from django.db import transaction

from ictal.datasets.public import DATABASES
from ictal.errors import InputError
from ictal.labels.draft import quoted
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.fetches.models import Fetch
from ictalab.jobs.services import enqueue
from ictalab.studies.services import create_study


def require_allowed() -> None:
    if not settings.ALLOW_FETCH:
        raise InputError(
            "This installation does not fetch public databases. Whoever runs it can allow that "
            "with ICTALAB_ALLOW_FETCH=true, for the web server and every worker."
        )


@transaction.atomic
def start_fetch(
    *, user: User | None, team: Team, database_name: str, patients: Sequence[str] = ()
) -> Fetch:
    """Create a study for the database, and queue its download. The server is the installation's."""
    require(user, team, Ability.ADMINISTER)
    require_allowed()
    if not (database := DATABASES.get(database_name)):
        raise InputError(f"Choose one of the databases {', '.join(DATABASES)}.")
    for name in patients:
        if not re.fullmatch(database.patient_pattern, name, re.IGNORECASE | re.ASCII):
            raise InputError(
                f"{quoted(name)} is not a patient of the {database.title}, whose patients have "
                f"names such as {database.example_patient}."
            )
    credit = f"Licence: {database.licence}. Cite: {' '.join(database.citations)}"
    study = create_study(user=user, team=team, name=database.title, description=credit)
    fetch = Fetch(study=study, database_name=database.name, patients=list(dict.fromkeys(patients)))
    fetch.job = enqueue(
        team=team,
        user=user,
        kind="fetches.fetch",
        title=str(fetch),
        arguments={"fetch_id": str(fetch.pk)},
        page=fetch.get_absolute_url(),
    )
    fetch.save()
    return fetch
