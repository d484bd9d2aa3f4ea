from datetime import timedelta

from django.core.management import call_command
from django.utils import timezone

from ictalab.accounts.models import Invitation, Submission, Token
from ictalab.accounts.submissions import REMEMBERED_FOR
from ictalab.jobs.kinds import chore

# Long enough for an owner to see why a script has stopped working.
EXPIRED_TOKENS_STAY = timedelta(days=30)


@chore(every_s=3600)
def forget_what_has_expired() -> None:
    call_command("clearsessions")
    Submission.objects.filter(created_at__lt=timezone.now() - REMEMBERED_FOR).delete()
    Invitation.objects.filter(expires_at__lt=timezone.now()).delete()
    Token.objects.filter(expires_at__lt=timezone.now() - EXPIRED_TOKENS_STAY).delete()
