from ninja import Router

from ictalab.review.api import marks, reading, signals, verdicts

router = Router()
for part in (signals, marks, verdicts, reading):
    router.add_router("", part.router)
