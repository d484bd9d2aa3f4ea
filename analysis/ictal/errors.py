"""The one error that means "the input is at fault"."""

from pydantic import ValidationError


class InputError(ValueError):
    """A file or a setting cannot be used. The message is one line, for the user, with the cause."""


def describe_invalid(error: ValidationError) -> str:
    """Put a settings model's complaints into one line for the user."""
    complaints = []
    for problem in error.errors():
        place = ".".join(str(part) for part in problem["loc"])
        if problem["type"] == "value_error":
            complaints.append(problem["msg"].removeprefix("Value error, "))
        else:
            complaints.append(f"{place}: {problem['msg']}" if place else problem["msg"])
    return "; ".join(complaints)
