"""The base of every group of settings."""

from pydantic import BaseModel, ConfigDict


class Parameters(BaseModel):
    """Immutable settings. Forms, the command line and the manual are derived from the fields,
    so each field has a ``title``, a ``description`` and its bounds."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)
