"""Everything that decides a feature table's values."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any, Literal, Self

from pydantic import (
    Field,
    ValidationError,
    ValidationInfo,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from ictal.errors import InputError
from ictal.features.catalogue import CATALOGUE, VERSION
from ictal.features.definition import Feature
from ictal.features.transforms import Transform
from ictal.filters.bands import MAX_ORDER, Family, parse_band
from ictal.parameters import Parameters

MAX_SECONDS = 3600
OF_THE_SIGNAL = ("length_s", "shift_s", "channels", "rate_hz")
"""The settings that count for a method that measures the signal itself."""
Reference = Literal["previous", "zero", "other"]


class FeatureSettings(Parameters):
    """Which windows, channels, bands and features make a table."""

    length_s: float = Field(
        default=5,
        gt=0,
        le=MAX_SECONDS,
        title="Window length L (s)",
        description="Each row describes the last L seconds of signal.",
        validate_default=True,
    )
    shift_s: float = Field(
        default=1,
        gt=0,
        le=MAX_SECONDS,
        title="Window shift S (s)",
        description="A new window is taken every S seconds. Windows overlap when S is below L.",
        validate_default=True,
    )
    channels: tuple[str, ...] = Field(
        default=(),
        title="Channels",
        description="Electrodes or pairs such as FP1-F7. With none, every channel is taken.",
    )
    bands: tuple[str, ...] = Field(
        default=("B08", "B13", "B21", "B30", "B40", "B70"),
        title="Bands",
        description="Named bands, raw for the unfiltered signal, or edges in Hz such as 0.5-40. "
        "A band may name its own filter and order: 12.5-25:elliptic:2.",
    )
    features: tuple[str, ...] = Field(
        default=("SM1", "SM2", "SM3", "SM4", "SM5", "HP1", "HP2", "BP", "LL"),
        title="Features",
        description="Codes from the catalogue. Each is computed for every channel and band.",
    )
    references: tuple[Reference, ...] = Field(
        default=("previous", "zero"),
        title="References",
        description="What a bivariate feature compares a window with: the same signal S seconds "
        "earlier, zero, or each channel of the other focus group at the same time.",
    )
    transforms: tuple[Transform, ...] = Field(
        default=("linear",),
        title="Transforms",
        description="Each gives one column per feature value v: v itself, ln v², exp √|v| or "
        "tanh √|v|.",
    )
    filter: Family = Field(
        default="butterworth",
        title="Filter",
        description="Butterworth, Chebyshev and elliptic filters are causal and run along the "
        "signal. The FFT mask removes the other frequencies within each window.",
    )
    filter_order: int = Field(
        default=4,
        ge=1,
        le=MAX_ORDER,
        title="Filter order",
        description="A higher order gives steeper edges and a longer delay.",
    )
    ripple_db: float = Field(
        default=1.0,
        ge=0.01,
        le=6,
        title="Pass-band ripple (dB)",
        description="How uneven a Chebyshev or elliptic filter may be inside its band.",
    )
    attenuation_db: float = Field(
        default=40.0,
        ge=10,
        le=120,
        title="Stop-band attenuation (dB)",
        description="How far an elliptic filter lowers the frequencies outside its band.",
    )
    notch_hz: float | None = Field(
        default=None,
        ge=1,
        title="Mains notch (Hz)",
        description="Removes mains hum, usually 50 or 60 Hz, from every band, raw included.",
    )
    rate_hz: float | None = Field(
        default=None,
        ge=1,
        le=20_000,
        title="Resample to (Hz)",
        description="Makes features comparable between recordings of different rates. With "
        "none, each recording keeps its own.",
    )
    symbol_uv: float = Field(
        default=1.0,
        ge=1e-6,
        le=1e6,
        title="Symbol step q (µV)",
        description="Entropies and edit distances work on the signal rounded to this step.",
    )
    max_lag_s: float = Field(
        default=0.5,
        ge=0,
        le=MAX_SECONDS,
        title="Largest lag (s)",
        description="How far the cross-correlation index slides the reference, either way.",
    )
    warping_band: float = Field(
        default=0.1,
        gt=0,
        le=1,
        title="Warping band",
        description="How far dynamic time warping may move a sample, as a share of the window. "
        "1 sets no limit.",
    )
    template_length: int = Field(
        default=2,
        ge=1,
        le=10,
        title="Sample entropy m",
        description="The length, in samples, of the patterns that sample entropy compares.",
    )
    template_tolerance: float = Field(
        default=0.2,
        gt=0,
        le=10,
        title="Sample entropy r",
        description="Samples match when closer than this many standard deviations.",
    )

    @field_validator("*", mode="wrap")
    @classmethod
    def _complain_by_title(
        cls, value: Any, validate: ValidatorFunctionWrapHandler, info: ValidationInfo
    ) -> Any:
        try:
            return validate(value)
        except ValidationError as error:
            problem, title = error.errors()[0], cls.model_fields[str(info.field_name)].title
            given = problem["input"]
            shown = f"{given:g}" if isinstance(given, float) else repr(given)
            complaint = problem["msg"].removeprefix("Input ")
            raise InputError(f"{title} {complaint}, not {shown}.") from error

    @field_validator("channels")
    @classmethod
    def _name_each_channel_once(cls, channels: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(dict.fromkeys(channel.strip() for channel in channels))
        if "" in names:
            raise InputError("A channel's name is empty.")
        return names

    @field_validator("bands")
    @classmethod
    def _spell_bands(cls, bands: tuple[str, ...]) -> tuple[str, ...]:
        return _at_least_one((parse_band(band).name for band in bands), "band")

    @field_validator("features")
    @classmethod
    def _spell_codes(cls, features: tuple[str, ...]) -> tuple[str, ...]:
        codes = {code.upper(): code for code in CATALOGUE}
        if unknown := [repr(code) for code in features if code.strip().upper() not in codes]:
            raise InputError(
                f"Unknown feature {', '.join(unknown)}. The codes are {', '.join(CATALOGUE)}."
            )
        return _at_least_one((codes[code.strip().upper()] for code in features), "feature")

    @field_validator("transforms")
    @classmethod
    def _list_each_transform_once(cls, transforms: tuple[str, ...]) -> tuple[str, ...]:
        return _at_least_one(transforms, "transform")

    @field_validator("references")
    @classmethod
    def _list_each_reference_once(cls, references: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(references))

    @model_validator(mode="after")
    def _bivariate_features_have_a_reference(self) -> Self:
        bivariate = [code for code in self.features if CATALOGUE[code].bivariate]
        if bivariate and not self.references:
            raise InputError(f"Choose a reference for {', '.join(bivariate)} to compare with.")
        return self

    @property
    def tabled_features(self) -> tuple[Feature, ...]:
        """The features that a table holds: learnt ones are replaced by what they are made from."""
        codes = (CATALOGUE[code].learnt_from or code for code in self.features)
        return tuple(CATALOGUE[code] for code in dict.fromkeys(codes))

    @property
    def needs_statistics(self) -> bool:
        """Whether a table must be finished with ``SignalStatistics`` from training data."""
        return any(CATALOGUE[code].learnt_from for code in self.features)

    def compares_with(self, reference: Reference) -> bool:
        """Whether any column uses this reference."""
        return reference in self.references and any(f.bivariate for f in self.tabled_features)

    def fingerprint(self, focus: frozenset[str] = frozenset()) -> str:
        """64 hex digits that, with a recording's checksum, identify a table.

        They cover the settings, the version of the feature code and, where it matters, the focus.
        """
        used_focus = sorted(focus) if self.compares_with("other") else []
        text = json.dumps([VERSION, self.model_dump(mode="json"), used_focus], sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()


def _at_least_one(names: Iterable[str], noun: str) -> tuple[str, ...]:
    if unique := tuple(dict.fromkeys(names)):
        return unique
    raise InputError(f"Choose at least one {noun}.")
