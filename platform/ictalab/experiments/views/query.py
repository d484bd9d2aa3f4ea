from typing import TypeVar

from django.http import HttpRequest
from pydantic import BaseModel, ValidationError

from ictal.errors import InputError, describe_invalid

Wanted = TypeVar("Wanted", bound=BaseModel)


def from_query(request: HttpRequest, schema: type[Wanted], *lists: str) -> Wanted:
    """Read a page's address by the schema that its API operation uses. Empty is not given."""
    given: dict[str, object] = {name: value for name, value in request.GET.items() if value}
    try:
        return schema.model_validate(given | {name: request.GET.getlist(name) for name in lists})
    except ValidationError as error:
        raise InputError(f"This address is not valid. {describe_invalid(error)}") from error
