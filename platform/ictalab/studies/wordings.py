"""A team's answers about wordings, which every later import starts from."""

import hashlib
import re
from collections.abc import Mapping

from django.db import transaction

from ictal.errors import InputError
from ictal.labels import LabelOptions
from ictal.labels.draft import quoted
from ictal.labels.vocabulary import plain
from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.wording_models import LONGEST_WORDING, Wording

MOST_WORDINGS = 10_000
_HIDDEN_WORD = re.compile(r"(?<![^\W_])X(?![^\W_])")


def _key(text: str) -> str:
    return hashlib.sha256(plain(text).encode(errors="replace")).hexdigest()


def _can_be_stored(text: str) -> bool:
    return bool(plain(text)) and len(text) <= LONGEST_WORDING and text.isprintable()


def with_remembered(team: Team, options: LabelOptions) -> LabelOptions:
    """The options with the team's answers, which their own overrule.

    ``seizure_texts`` answers for every text, so it leaves no room for them.
    """
    if options.seizure_texts is not None:
        return options
    own = set(map(_key, options.wordings))
    stored = team.wordings.values_list("key", "text", "meaning")
    remembered = {text: meaning for key, text, meaning in stored if key not in own}
    return options.model_copy(update={"wordings": remembered | options.wordings})


@transaction.atomic
def set_wordings(*, user: User | None, team: Team, answers: Mapping[str, str | None]) -> None:
    """Give each text its meaning, or forget it for ``None``. Saved labels do not change."""
    require(user, team, Ability.LABEL)
    tidied = {" ".join(text.split()): meaning for text, meaning in answers.items()}
    for text in tidied:
        if not _can_be_stored(text):
            raise InputError(
                f"{quoted(text)} cannot be remembered: a wording has 1 to {LONGEST_WORDING} "
                "printable characters."
            )
    by_key = {_key(text): (text, meaning) for text, meaning in tidied.items()}
    team.wordings.filter(key__in=[key for key, (_, said) in by_key.items() if not said]).delete()
    Wording.objects.bulk_create(
        (
            Wording(team=team, key=key, text=text, meaning=meaning, answered_by=user)
            for key, (text, meaning) in sorted(by_key.items())
            if meaning
        ),
        update_conflicts=True,
        unique_fields=["team", "key"],
        update_fields=["meaning", "answered_by"],
        batch_size=1000,
    )
    if team.wordings.count() > MOST_WORDINGS:
        raise InputError(f"A team can keep {MOST_WORDINGS:,} wordings. Forget some first.")


def remember(*, user: User | None, team: Team, answers: Mapping[str, str]) -> None:
    """Keep those answers of one import that will hold for others too.

    A bare code, or a text with a word hidden by an X, can mean something else in the next file.
    """
    lasting = {
        text: meaning
        for text, meaning in answers.items()
        if sum(map(str.isalpha, text)) > 1 or not text.isascii()
        if _can_be_stored(" ".join(text.split())) and not _HIDDEN_WORD.search(text)
    }
    if lasting:
        set_wordings(user=user, team=team, answers=lasting)
