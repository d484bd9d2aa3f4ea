"""What an error in a job means: whether it may pass by itself, and what to tell the user."""

import errno
import logging

from boto3.exceptions import S3UploadFailedError
from botocore import exceptions as s3
from django.core.exceptions import PermissionDenied
from django.http import Http404
from kombu.exceptions import OperationalError as BrokerError
from psycopg.errors import DiskFull
from pydantic import ValidationError
from redis import RedisError

from ictal.errors import InputError, describe_invalid
from ictalab.jobs.models import Job
from ictalab.jobs.patience import DATABASE_AWAY

logger = logging.getLogger(__name__)

_S3_AWAY = (s3.ConnectionError, s3.HTTPClientError, s3.IncompleteReadError)
_S3_BUSY = ("SlowDown", "RequestTimeout", "Throttling")
_S3_FULL = ("QuotaExceeded", "InsufficientStorage", "XMinioStorageFull")
# What a folder on a network share gives while its server is away.
_SHARE_AWAY = (errno.ESTALE, errno.ETIMEDOUT, errno.EHOSTDOWN, errno.ENOTCONN)


class TextWithheld(Exception):
    """Stands in the log for an exception whose text may quote a patient's file."""


def absent_service(error: BaseException) -> str | None:
    """The service whose absence explains the error, if that is what it is."""
    if _is_full(error):
        return None
    if isinstance(error, DATABASE_AWAY):
        return "database"
    if isinstance(error, BrokerError | RedisError):
        return "broker"
    if isinstance(error, _S3_AWAY) or (isinstance(error, OSError) and error.errno in _SHARE_AWAY):
        return "object store"
    code, status = _s3_answer(error)
    if status >= 500 or status == 429 or code in _S3_BUSY:
        return "object store"
    # A reader may have taken a failed read for a damaged file.
    return absent_service(error.__cause__) if error.__cause__ else None


def explain(job: Job, error: Exception) -> str:
    if isinstance(error, InputError):
        return str(error)
    if isinstance(error, ValidationError):
        return describe_invalid(error)
    if isinstance(error, PermissionDenied | Http404):
        return (
            "Whoever queued this job no longer has the role that it needs, or what it works on "
            "was deleted."
        )
    report(job, error)
    if isinstance(error, MemoryError):
        return "The worker ran out of memory. Try fewer recordings or features."
    if _is_full(error):
        return "The disk is full on the server. Once space has been freed, try again."
    return (
        f"Something went wrong on the server ({type(error).__name__}). Try again; if it repeats, "
        f"an administrator finds the details in the worker's log under {job.pk}."
    )


def report(job: Job, error: Exception) -> None:
    bare = TextWithheld().with_traceback(error.__traceback__)
    extra = {"job": job.pk, "kind": job.kind}
    logger.error("Job %s raised %s.", job.pk, type(error).__name__, exc_info=bare, extra=extra)


def _is_full(error: BaseException) -> bool:
    code, status = _s3_answer(error)
    return (
        (isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT))
        or isinstance(error.__cause__, DiskFull)
        or code in _S3_FULL
        or status == 507
    )


def _s3_answer(error: BaseException) -> tuple[str, int]:
    if isinstance(error, S3UploadFailedError) and error.__context__:
        error = error.__context__
    if not isinstance(error, s3.ClientError):
        return "", 0
    status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
    return error.response.get("Error", {}).get("Code", ""), status
