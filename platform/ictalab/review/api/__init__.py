from ninja import Router

from ictalab.review.api import marks, signals, verdicts

router = Router()
for part in (signals, marks, verdicts):
    router.add_router("", part.router)
