"""Telling a team's reviewers that a rule has found something, in the app and by e-mail."""

import logging
from collections.abc import Sequence
from datetime import timedelta
from uuid import UUID

from django.conf import settings
from django.core import mail
from django.db.models import Count, Exists, OuterRef, Q, QuerySet
from django.db.models.functions import Now
from django.template.defaultfilters import pluralize
from django.template.loader import render_to_string

from ictalab.accounts.models import Team, User
from ictalab.accounts.permissions import ABILITIES, Ability
from ictalab.detections.models import Alert, Detection, Screening
from ictalab.jobs.notices import MOST_LINKS, STALE_AFTER, wants_mail

logger = logging.getLogger(__name__)

# A folder's recordings end one after another, and should not make a message each.
MAIL_EVERY = timedelta(minutes=2)


def alert_team(team: Team, screening: Screening) -> None:
    """Everyone who can give a verdict is told, once, if the screening has a detection."""
    if screening.detections.exists():
        roles = [role for role, allowed in ABILITIES.items() if Ability.LABEL in allowed]
        members = team.memberships.filter(role__in=roles).values_list("user", flat=True)
        alerts = (Alert(user_id=member, screening=screening) for member in members)
        Alert.objects.bulk_create(alerts, ignore_conflicts=True)


def open_alerts(user: User) -> QuerySet[Alert]:
    """Those that the user has not dismissed, and in which a detection still awaits a verdict."""
    waiting = Detection.objects.filter(screening=OuterRef("screening")).unjudged()
    own = Alert.objects.visible_to(user).filter(Exists(waiting), user=user, is_seen=False)
    return (
        own.select_related("screening__recording__patient__study")
        .annotate(n_detections=Count("screening__detections"))
        .order_by("-created_at", "pk")
    )


def dismiss(*, user: User, alert_ids: Sequence[UUID] | None = None) -> None:
    """For this user alone. The detections stay on the worklist."""
    chosen = Q() if alert_ids is None else Q(pk__in=alert_ids)
    Alert.objects.visible_to(user).filter(chosen, user=user, is_seen=False).update(is_seen=True)


def send_mail() -> None:
    """One message for each person with news. What could not be sent is tried again."""
    if not settings.EMAIL_ENABLED:
        return
    news = Alert.objects.filter(is_mailed=False, is_seen=False, created_at__gt=Now() - STALE_AFTER)
    for user in User.objects.filter(is_active=True, pk__in=news.values("user")):
        own = list(open_alerts(user).filter(pk__in=news.values("pk")))
        if not own or not wants_mail(user):
            continue
        try:
            _send(user, own)
        except OSError as error:  # Which SMTP's errors are too.
            logger.warning("An e-mail could not be sent (%s).", type(error).__name__)
        else:
            news.filter(pk__in=[alert.pk for alert in own]).update(is_mailed=True)


def _send(user: User, alerts: Sequence[Alert]) -> None:
    """Only counts and links, so that it names no study, file or patient."""
    summary = f"possible seizures in {len(alerts):,} new recording{pluralize(len(alerts))}"
    context = {
        "summary": summary,
        "alerts": alerts[:MOST_LINKS],
        "more": max(0, len(alerts) - MOST_LINKS),
        "site": settings.PUBLIC_URL,
    }
    body = render_to_string("detections/mail.txt", context)
    mail.send_mail(f"Ictalab: {summary}", body, None, [user.email])
