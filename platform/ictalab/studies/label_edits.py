"""The one way in which seizure labels are written: under a lock, and with a line of history."""

from collections.abc import Mapping
from typing import Any
from uuid import UUID

from ictal.errors import InputError
from ictal.intervals import Interval, unite
from ictalab.accounts.models import User
from ictalab.accounts.permissions import Ability, require
from ictalab.studies.models import Action, LabelChange, Recording, Seizure, Source

Snapshot = dict[str, Any]
_KEPT = ("id", "start_s", "end_s", "source", "origin", "author_id", "adjusted_by_id", "created_at")


class ConflictError(InputError):
    """Someone else has changed what the request was based on. The API answers 409."""


def snapshot_of(seizure: Seizure) -> Snapshot:
    values = {name: getattr(seizure, name) for name in _KEPT}
    return {
        name: value if value is None or isinstance(value, int | float) else str(value)
        for name, value in values.items()
    }


def seizure_from(snapshot: Mapping[str, Any]) -> Seizure:
    fields = {field.attname: field for field in Seizure._meta.concrete_fields}
    return Seizure(**{name: fields[name].to_python(snapshot[name]) for name in _KEPT})


class LabelEdit:
    """Change ``marks`` and ``is_labelled``, then :meth:`save`. It needs a transaction.

    It locks the recording until that ends, so two people's changes follow each other.
    """

    def __init__(self, user: User | None, recording: Recording) -> None:
        require(user, recording.patient.study.team, Ability.LABEL)
        self.user, self.recording = user, recording
        row = Recording.objects.select_for_update(no_key=True).filter(pk=recording.pk)
        if (is_labelled := row.values_list("is_labelled", flat=True).first()) is None:
            raise ConflictError("The recording has been deleted.")
        self.is_labelled = self._was_labelled = is_labelled
        self.marks = {one.pk: one for one in Seizure.objects.filter(recording=recording)}
        self._before = {pk: snapshot_of(one) for pk, one in self.marks.items()}
        self.latest = LabelChange.objects.filter(recording=recording).first()

    @property
    def n_changes(self) -> int:
        return self.latest.number if self.latest else 0

    @property
    def intervals(self) -> tuple[Interval, ...]:
        return unite((one.start_s, one.end_s) for one in self.marks.values())

    def touching(self, start_s: float, end_s: float) -> list[Seizure]:
        return [one for one in self.marks.values() if one.start_s <= end_s and start_s <= one.end_s]

    def add(self, start_s: float, end_s: float, source: str, origin: str = "") -> Seizure:
        mark = Seizure(start_s=start_s, end_s=end_s, source=source, origin=origin, author=self.user)
        self.marks[mark.pk] = mark
        return mark

    def require_seen(self, seen_changes: int | None) -> None:
        if seen_changes is not None and seen_changes != self.n_changes:
            who = self.latest.author_name if self.latest else ""
            raise ConflictError(
                f"{who or 'Someone'} has changed this recording's labels since you saw them. "
                "Look at them, then try again."
            )

    def save(
        self,
        action: Action,
        *,
        source: str = Source.ENTERED,
        origin: str = "",
        undoes: LabelChange | None = None,
    ) -> LabelChange | None:
        """Write what differs. If nothing does, there is no line of history either."""
        after = {pk: snapshot_of(one) for pk, one in self.marks.items()}
        gone, written = _lacking(self._before, after), _lacking(after, self._before)
        self.recording.is_labelled = self.is_labelled
        if not (gone or written or self.is_labelled != self._was_labelled):
            return None
        number = self.n_changes + 1
        for pk in written:
            self.marks[pk].recording, self.marks[pk].revision = self.recording, number
        Seizure.objects.filter(pk__in=gone).delete()
        Seizure.objects.bulk_create((self.marks[pk] for pk in written), batch_size=1000)
        Recording.objects.filter(pk=self.recording.pk).update(is_labelled=self.is_labelled)
        return LabelChange.objects.create(
            recording=self.recording,
            number=number,
            action=action,
            author=self.user,
            author_name=str(self.user or ""),
            source=source,
            origin=origin,
            before=list(gone.values()),
            after=list(written.values()),
            was_labelled=self._was_labelled,
            is_labelled=self.is_labelled,
            undoes=undoes.number if undoes else None,
        )


def _lacking(these: dict[UUID, Snapshot], those: dict[UUID, Snapshot]) -> dict[UUID, Snapshot]:
    differing = ((pk, one) for pk, one in these.items() if those.get(pk) != one)
    return dict(sorted(differing, key=lambda pair: pair[1]["start_s"]))
