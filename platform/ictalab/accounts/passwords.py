"""The ways to a link that sets a new password. A link never gets past two-step sign-in."""

import logging
from datetime import timedelta

from django.conf import settings
from django.contrib.auth.tokens import default_token_generator
from django.core.exceptions import PermissionDenied
from django.core.mail import send_mail
from django.db.models import Q
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils import timezone
from django.utils.http import urlsafe_base64_encode

from ictal.errors import InputError
from ictalab.accounts.models import Membership, User
from ictalab.accounts.permissions import Ability, require, require_person, teams_where

logger = logging.getLogger(__name__)

BETWEEN_MAILS = timedelta(minutes=5)


def reset_path(user: User) -> str:
    """It works for an hour, and no longer once the user has signed in or has a new password."""
    secret = default_token_generator.make_token(user)
    return reverse("accounts:reset", args=[urlsafe_base64_encode(str(user.pk).encode()), secret])


def mail_reset_link(*, email: str) -> None:
    """Anyone may ask, so nothing tells whether the address has an account."""
    user = User.objects.filter(email=email.lower(), is_active=True).first()
    if user is None or not user.has_usable_password():
        return
    now = timezone.now()
    is_due = Q(reset_sent_at=None) | Q(reset_sent_at__lt=now - BETWEEN_MAILS)
    if not User.objects.filter(is_due, pk=user.pk).update(reset_sent_at=now):
        return
    link = settings.PUBLIC_URL + reset_path(user)
    text = render_to_string("accounts/reset_mail.txt", {"link": link})
    try:
        send_mail("Choose a new Ictalab password", text, None, [user.email])
    except OSError as error:
        logger.error("A password reset could not be mailed: %s.", type(error).__name__)
        User.objects.filter(pk=user.pk).update(reset_sent_at=None)


def reset_path_for_member(*, user: User, membership: Membership) -> str:
    """The link opens the whole account, so it must open nothing that its maker lacks."""
    require(user, membership.team, Ability.ADMINISTER)
    require_person(user)
    member = membership.user
    if settings.EMAIL_ENABLED:
        raise InputError("Members ask for their own link, by e-mail, on the sign-in page.")
    if member == user:
        raise InputError("Change your own password under Account.")
    if not member.has_usable_password():
        raise InputError(f"{member} uses single sign-on, and has no password here.")
    elsewhere = member.memberships.exclude(team__in=teams_where(user, Ability.ADMINISTER))
    if elsewhere.exists() or (member.creates_teams and not user.creates_teams):
        raise PermissionDenied(
            f"The account of {member} reaches beyond the teams that you administer. Whoever runs "
            "this installation can make the link."
        )
    User.objects.filter(pk=member.pk).update(reset_sent_at=timezone.now())
    return reset_path(member)
