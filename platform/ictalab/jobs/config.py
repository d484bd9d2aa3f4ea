"""The queue's settings. Each is read from ``ICTALAB_`` and its name in capitals."""

import os
from datetime import timedelta
from typing import Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from ictal.errors import InputError, describe_invalid
from ictalab.jobs import memory

YEAR_S = 365 * 86_400


def _most_of_the_memory_mb() -> int:
    return int(0.75 * memory.usable_bytes() / 1e6)


class QueueConfig(BaseModel):
    model_config = ConfigDict(
        frozen=True, alias_generator=lambda name: f"ICTALAB_{name.upper()}", populate_by_name=True
    )

    heartbeat_s: float = Field(2, gt=0, le=600)
    presumed_dead_s: float = Field(45, gt=0, le=YEAR_S)
    retries: int = Field(7, ge=0, le=20)
    retry_delay_s: float = Field(5, gt=0, le=3600)
    job_time_limit_s: float = Field(86_400, gt=0, le=YEAR_S)
    job_memory_limit_mb: int = Field(default_factory=_most_of_the_memory_mb, gt=0)
    feature_cache_gb: float = Field(50, ge=0, le=1e9)

    @model_validator(mode="after")
    def _allow_for_missed_beats(self) -> Self:
        if self.presumed_dead_s < 5 * self.heartbeat_s:
            raise ValueError("ICTALAB_PRESUMED_DEAD_S must be at least 5 × ICTALAB_HEARTBEAT_S.")
        return self

    @classmethod
    def from_environment(cls) -> Self:
        given = {name: v for name, v in os.environ.items() if name.startswith("ICTALAB_") and v}
        try:
            return cls.model_validate(given)
        except ValidationError as error:
            raise InputError(describe_invalid(error)) from None

    @property
    def presumed_dead(self) -> timedelta:
        return timedelta(seconds=self.presumed_dead_s)

    @property
    def grace_s(self) -> float:
        """How long a stopped job may take to notice before its process is ended."""
        return 2 * self.heartbeat_s
