"""Quick experiments, and forms as a browser would send them."""

from collections import defaultdict
from html.parser import HTMLParser

from ictal.experiment import ExperimentSpec

QUICK = {
    "features": {"features": ["SM1", "LL"], "bands": ["raw"], "channels": ["FP1-F7", "T7-P7"]},
    "classifier": "lda",
    "alarm": {"threshold": 0.5, "smoothing_s": 0, "min_duration_s": 0},
}


def quick(**changes):
    return ExperimentSpec.of(**QUICK | changes)


class _Controls(HTMLParser):
    def __init__(self):
        super().__init__()
        self.values, self._select = defaultdict(list), None

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        if tag == "select":
            self._select = given["name"]
        elif tag == "option" and ("selected" in given or self._select not in self.values):
            self.values[self._select] = [given["value"]]
        elif tag == "input" and "name" in given:
            if given.get("type") not in ("checkbox", "radio"):
                self.values[given["name"]].append(given.get("value", ""))
            elif "checked" in given:
                self.values[given["name"]].append(given.get("value", "on"))


def untouched(page):
    """What a page's forms send if nothing is changed."""
    controls = _Controls()
    controls.feed(page.text)
    return dict(controls.values)
