import re

import numpy as np
import pytest

from ictal.features import CATALOGUE
from ictal.features.batch import Windows


@pytest.fixture
def manual(request):
    return (request.config.rootpath / "docs/features.md").read_text(encoding="utf-8")


def row_of(feature):
    cells = (feature.code, feature.name, feature.formula, feature.unit, feature.flat, feature.ours)
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def test_the_manual_defines_each_feature_as_the_catalogue_does(manual):
    rows = re.findall(r"^\| [A-Z]{2,3}\d* \|.*", manual, re.MULTILINE)
    expected = [row_of(feature) for feature in CATALOGUE.values()]
    assert [row for row in expected if row not in rows] == []
    assert len(rows) == len(expected)


def test_the_manuals_new_feature_works(manual):
    namespace = {}
    exec(re.search(r"## Adding a feature.*?```python\n(.*?)```", manual, re.DOTALL)[1], namespace)
    (feature,) = namespace["FEATURES"]
    windows = Windows(np.array([1.0, 5, 2, 2, -4, 0]), np.array([0, 2]), 4, 2, 1, 256, None)
    assert feature.computation.function(windows).tolist() == [[4, 6]]
