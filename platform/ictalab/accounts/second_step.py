"""Codes from an authenticator app (TOTP), and the recovery codes that stand in for them."""

import secrets
from base64 import b32encode
from dataclasses import dataclass

import segno
from django.db import transaction
from django.http import HttpRequest
from django_otp.plugins.otp_totp.models import TOTPDevice

from ictal.errors import InputError
from ictalab.accounts import lockout
from ictalab.accounts.hashing import hash_secret
from ictalab.accounts.models import RecoveryCode, User

RECOVERY_CODES = 10
_UNMISTAKABLE = "abcdefghjkmnpqrstuvwxyz23456789"
_WRONG = "That code is wrong, or has been used. Try the next one that the app shows."


@dataclass(frozen=True)
class Enrolment:
    """One key, for a camera and for typing."""

    picture: str
    text: str


def is_on(user: User) -> bool:
    return TOTPDevice.objects.filter(user=user).exists()


def new_key() -> str:
    return secrets.token_hex(20)


def enrolment(user: User, key: str) -> Enrolment:
    device = TOTPDevice(user=user, key=key)
    picture = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
    return Enrolment(picture, _in_fours(b32encode(device.bin_key).decode(), " "))


@transaction.atomic
def turn_on(*, user: User, key: str, code: str) -> list[str]:
    """A right code shows that the app has the key. Returns the recovery codes."""
    User.objects.select_for_update().get(pk=user.pk)
    if is_on(user):
        raise InputError("Two-step sign-in is already on.")
    device = TOTPDevice.objects.create(user=user, name="Authenticator", key=key)
    if not device.verify_token(_plain(code)):
        raise InputError(_WRONG)
    return renew_recovery_codes(user=user)


@transaction.atomic
def turn_off(*, user: User) -> None:
    TOTPDevice.objects.filter(user=user).delete()
    user.recovery_codes.all().delete()


@transaction.atomic
def renew_recovery_codes(*, user: User) -> list[str]:
    codes = [
        "".join(secrets.choice(_UNMISTAKABLE) for _ in range(16)) for _ in range(RECOVERY_CODES)
    ]
    user.recovery_codes.all().delete()
    RecoveryCode.objects.bulk_create(
        RecoveryCode(user=user, secret_hash=hash_secret(code)) for code in codes
    )
    return [_in_fours(code, "-") for code in codes]


def spend_code(request: HttpRequest, user: User, code: str) -> None:
    """Accept a code of either kind, once."""
    if lockout.is_locked(request, user) or not _spend(user, _plain(code)):
        lockout.count_failure(request, user)
        raise InputError(_WRONG)


@transaction.atomic
def _spend(user: User, code: str) -> bool:
    device = TOTPDevice.objects.select_for_update().filter(user=user).first()
    if device and device.verify_token(code):
        return True
    deleted, _ = user.recovery_codes.filter(secret_hash=hash_secret(code)).delete()
    return bool(deleted)


def _plain(code: str) -> str:
    return "".join(code.lower().replace("-", " ").split())


def _in_fours(text: str, separator: str) -> str:
    return separator.join(text[start : start + 4] for start in range(0, len(text), 4))
