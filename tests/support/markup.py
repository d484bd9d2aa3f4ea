"""Finds the places where planted text has become markup or a formula."""

import csv
import io
import json
import zipfile
from html.parser import HTMLParser

from tests.support.world import MARKUP


class _Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.faults, self._is_json = [], False
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self._is_json = given.get("type") == "application/json"
        if given.get("id") == "planted" or any("<" in name for name in given):
            self.faults.append(self.get_starttag_text())

    def handle_data(self, data):
        if self._is_json:
            self._is_json = False
            self.faults += _in_figures(json.loads(data))


def _in_figures(value, is_figure=False):
    """Plotly reads its own HTML in titles, names, ticks and hover texts."""
    if isinstance(value, dict):
        is_figure = is_figure or {"data", "layout"} <= set(value)
        return _in_figures(list(value.values()), is_figure)
    if isinstance(value, list):
        return [fault for item in value for fault in _in_figures(item, is_figure)]
    return [value] if is_figure and isinstance(value, str) and MARKUP in value else []


def _in_table(text, delimiter):
    rows = csv.reader(io.StringIO(text.removeprefix("\ufeff")), delimiter=delimiter)
    return [cell for row in rows for cell in row if cell.lstrip().startswith("=")]


def live_text_in(content, content_type):
    kind = content_type.partition(";")[0]
    if kind == "application/zip":
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            tables = [archive.read(name).decode() for name in archive.namelist()]
        return [fault for table in tables for fault in _in_table(table, "\t")]
    finders = {
        "text/html": lambda text: _Page(text).faults,
        "application/json": lambda text: _in_figures(json.loads(text)),
        "text/csv": lambda text: _in_table(text, ","),
        "text/tab-separated-values": lambda text: _in_table(text, "\t"),
    }
    return finders[kind](content.decode()) if content and kind in finders else []
