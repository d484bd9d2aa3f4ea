"""Versions that need no training."""

from django.core.files.base import ContentFile

from ictal.models import load_model
from tests.support.models import kept


def imported(team, name="Ward detector", kind="lda", purpose=None):
    """The next version of a model, from a small file that was trained on synthetic EEG."""
    from ictalab.registry.versions import import_file

    content = (
        kept(kind) if purpose is None else load_model(kept(kind)).amended(purpose=purpose).content
    )
    return import_file(user=None, team=team, name=name, file=ContentFile(content))


def fetched(client, address):
    """A page's or a download's bytes."""
    answer = client.get(address)
    assert answer.status_code == 200, (address, answer.status_code)
    return answer.getvalue()
