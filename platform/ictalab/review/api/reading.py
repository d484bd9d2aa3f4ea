"""What a reader leaves behind in the viewer: the pages that they saw, and their settings."""

from typing import Any
from uuid import UUID

from ninja import Field, Router, Schema

from ictalab.review import seen, toolbar
from ictalab.studies.access import visible_recording
from ictalab.studies.models import Recording
from ictalab.web.pages import Request

router = Router()

SEEN = "/recordings/{uuid:recording_id}/seen"
SETTINGS = "/me/viewer-settings"


class SeenIn(Schema):
    pages: list[tuple[float, float]] = Field(
        max_length=1000, description=f"Start and end of each, {seen.LONGEST_SEEN_PAGE_S} s at most."
    )


class SeenOut(Schema):
    stretches: list[tuple[float, float]] = Field(description="What anyone has had on screen.")
    share: float = Field(description="Of the recorded time. It does not say that it was read.")


class ViewerSettings(Schema):
    settings: dict[str, str] = Field(description="One that is left out suits each recording.")


def _seen(recording: Recording) -> dict[str, Any]:
    stretches = seen.seen_in([recording])[recording.pk]
    return {"stretches": stretches, "share": seen.share_seen(recording, stretches)}


@router.get(SEEN, response=SeenOut)
def get_seen_pages(request: Request, recording_id: UUID) -> Any:
    """The stretches that have been on the screen of someone who can change labels."""
    return _seen(visible_recording(request.user, recording_id))


@router.post(SEEN, response=SeenOut)
def record_seen_pages(request: Request, recording_id: UUID, shown: SeenIn) -> Any:
    """Add to what you have seen. It changes no label, and finishes no review."""
    recording = visible_recording(request.user, recording_id)
    seen.record_seen(user=request.user, recording=recording, pages=shown.pages)
    return _seen(recording)


@router.get(SETTINGS, response=ViewerSettings)
def get_viewer_settings(request: Request) -> Any:
    """What the viewer opens with for you."""
    return {"settings": toolbar.saved_by(request.user)}


@router.put(SETTINGS, response=ViewerSettings)
def save_viewer_settings(request: Request, wanted: ViewerSettings) -> Any:
    """Replace them. No token may."""
    toolbar.save_settings(user=request.user, settings=wanted.settings)
    return {"settings": toolbar.saved_by(request.user)}
