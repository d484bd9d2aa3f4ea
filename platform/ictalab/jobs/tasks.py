from ictalab.jobs.erasure import erase_pending
from ictalab.jobs.kinds import chore
from ictalab.jobs.scheduler import recover_jobs

chore(every_s=2)(recover_jobs)
chore(every_s=15)(erase_pending)
