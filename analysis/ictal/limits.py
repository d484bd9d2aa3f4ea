"""How large an input may be. Each limit lies well above real use, and is checked early."""

MAX_FILE_BYTES = 2 * 1024**4
"""A week of 256 channels at 2,048 Hz in 24 bits takes 0.95 TB."""
MAX_SIGNALS = 2048
MAX_RATE_HZ = 1_000_000
MAX_SPAN_S = 366 * 86_400
MAX_RECORDS = 20_000_000
MAX_GAPS = 100_000
MAX_ANNOTATIONS = 500_000
MAX_ANNOTATION_TEXT_BYTES = 64 * 1024**2
"""All of a recording's annotation texts together."""
MAX_ANNOTATION_RECORD_BYTES = 16 * 1024**2
"""The room for annotations in one data record."""

MAX_LABEL_FILE_BYTES = 32 * 1024**2
MAX_LABEL_ROWS = 200_000
MAX_LABEL_COLUMNS = 256
MAX_WORKBOOK_BYTES = 64 * 1024**2
"""A spreadsheet, once unpacked."""

MAX_LOADED_BYTES = 512 * 1024**2
"""A recording in a format that can only be loaded whole: EEGLAB with its samples in the .set."""

MAX_ZIP_ENTRIES = 100_000
MAX_ZIP_BYTES = 2 * 1024**4
MAX_ZIP_RATIO = 200
"""Unpacked size over packed size. EEG packs about two to one."""
ZIP_RATIO_FREE_BYTES = 256 * 1024**2
"""Archives that unpack to less than this may have any ratio."""

MAX_MODEL_BYTES = 256 * 1024**2
"""A model file, packed or unpacked. The default forest takes under a tenth of it."""
MAX_MODEL_JSON_BYTES = 8 * 1024**2


def describe_size(n_bytes: float) -> str:
    """A size as people read it, such as ``32 MiB``."""
    for unit in ("bytes", "KiB", "MiB", "GiB"):
        if n_bytes < 1024:
            return f"{n_bytes:.4g} {unit}"
        n_bytes /= 1024
    return f"{n_bytes:.4g} TiB"
