"""Whose recording a path is, going by its folders and its name."""

import re
from collections import defaultdict
from collections.abc import Sequence
from pathlib import PurePosixPath

BIDS_SUBJECT = re.compile(r"(?:^|/)(sub-[^\W_]+)(?=[/_.])")

_CONTAINER = re.compile(
    r"(?i)i?eegs?|[eb]dfs?|raw|data|rawdata|files|recordings?|records|train(?:ing)?|test|dev|eval"
    r"|validation|(?:inter|pre|post)?-?ictal|(?:non?[-_ ]?)?seizures?|labels|annotations"
)
_SESSION = re.compile(
    r"(?i)(?:ses|session|visit|day|night|run|rec|recording|part|admission|block)[-_ ]?\w?\d*"
    r"|\d{4}(?:[-_.]\d\d){2}.*|\d\d[-_.]\d\d[-_.]\d{4}"
)
_NOT_A_PERSON = re.compile(
    r"(?i)(?:i?eeg|[eb]df|raw|data|file|rec|record|recording|run|ses|session|day|night|visit|part"
    r"|seizure|sz|ictal|interictal|baseline|sleep|awake|rest|test|export|seg|segment|clip|block"
    r"|trial|routine|ltm|study|exam|ch|channel|[a-z])[-_ ]?\d*"
)
_CODE = re.compile(
    r"(?i)(?:(?:patient|pat|pt|subject|subj|case|id)[-_ ]|[^\W\d_]+)\d+(?=[a-z]?(?:[-_ .]|$))"
)
_NUMBERED = re.compile(r"(?i)(?:[a-z]{0,4}|patient|subject)[-_ ]?\d{1,3}")
_WORD = re.compile(r"[^\W_]+(?=[-_ ])")


def patients_of(paths: Sequence[str]) -> dict[str, str]:
    """The patient of each recording; empty where nothing tells.

    A BIDS subject counts first, then a folder that the file is named after, then the top folder
    that tells recordings apart, and last the beginning of the file's name.
    """
    chains = {path: _telling_folders(path) for path in paths}
    homes: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    for chain in chains.values():
        for depth, folder in enumerate(chain):
            homes[folder].add(chain[:depth])
    wrappers = _count_wrappers(list(chains.values()))
    codes = {code.casefold() for path in paths if (code := _code(path, followed=True))}
    is_flat = len(set(chains.values())) == 1 and len(codes) > 1

    patients, spellings = {}, dict[str, str]()
    for path, chain in chains.items():
        own = PurePosixPath(path)
        namesakes = [each for each in chain if len(homes[each]) == 1 and _begins(own.name, each)]
        if subject := BIDS_SUBJECT.search(path):
            patients[path] = subject[1]
        elif namesakes and not is_flat:
            patients[path] = namesakes[0]
        elif chain[wrappers:] and not is_flat:
            patients[path] = chain[wrappers]
        else:
            name = _code(path, followed=False) or _first_word(own.name) or own.parent.name
            patients[path] = spellings.setdefault(name.casefold(), name)
    return patients


def _telling_folders(path: str) -> tuple[str, ...]:
    chain: list[str] = []
    for folder in PurePosixPath(path).parent.parts:
        if not _CONTAINER.fullmatch(folder) and not (chain and _SESSION.fullmatch(folder)):
            chain.append(folder)
    return tuple(chain)


def _count_wrappers(chains: Sequence[tuple[str, ...]]) -> int:
    """The top folders that hold everything, as a zip's own name does, above patients' folders."""
    depth = 0
    while len({chain[: depth + 1] for chain in chains}) == 1:
        inside = [chain[depth + 1] for chain in chains if len(chain) > depth + 1]
        if 2 * len(inside) <= len(chains):
            break
        if _NUMBERED.fullmatch(chains[0][depth]) and not re.search(r"\d", "".join(inside)):
            break  # p1/routine and p1/video are one patient's.
        depth += 1
    return depth


def _begins(name: str, folder: str) -> bool:
    return bool(re.match(rf"(?i){re.escape(folder)}(?:[-_ .]|(?<=\d)[a-z][-_ .])", name))


def _code(path: str, *, followed: bool) -> str:
    """``chb17`` of ``chb17a_03.edf``. With ``followed``, only if more of the name follows."""
    stem = PurePosixPath(path).name.partition(".")[0]
    found = _CODE.match(stem)
    if not found or (followed and len(stem) <= found.end() + 1):
        return ""
    is_initial = len(found[0].rstrip("0123456789")) == 1
    return found[0] if is_initial or not _NOT_A_PERSON.fullmatch(found[0]) else ""


def _first_word(name: str) -> str:
    found = _WORD.match(name)
    is_date = found and re.fullmatch(r"(?:19|20)\d\d(?:[01]\d[0-3]\d)?", found[0])
    return found[0] if found and not is_date and not _NOT_A_PERSON.fullmatch(found[0]) else ""
