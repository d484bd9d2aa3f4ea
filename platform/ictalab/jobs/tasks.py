from django.conf import settings

from ictalab.jobs.endings import clean_up_pending
from ictalab.jobs.erasure import erase_pending
from ictalab.jobs.kinds import chore
from ictalab.jobs.notices import send_mail
from ictalab.jobs.scheduler import forget_the_departed, recover_jobs
from ictalab.jobs.waking import wake_workers

chore(every_s=settings.QUEUE.heartbeat_s)(recover_jobs)
chore(every_s=0)(wake_workers)
chore(every_s=15)(erase_pending)
chore(every_s=15)(clean_up_pending)
chore(every_s=30)(send_mail)
chore(every_s=3600)(forget_the_departed)
