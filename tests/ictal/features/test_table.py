import csv
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from ictal.errors import InputError
from ictal.features import FeatureTable, write_tables
from tests.support.feature_signals import assert_same_table, noise, table_of


@pytest.fixture(scope="module")
def table():
    return table_of(noise(2, 256 * 9), features=("SM2", "SM3"))


def test_a_table_comes_back_from_parquet_whole_or_by_columns(table):
    file = io.BytesIO()
    table.write(file)
    assert_same_table(FeatureTable.read(file), table)
    some = FeatureTable.read(file, ["CH2|raw|SM3", "CH1|raw|SM2"])
    np.testing.assert_array_equal(some.values, table.values[:, [3, 0]])
    with pytest.raises(InputError, match="has no column CH9"):
        FeatureTable.read(file, ["CH9"])


def test_csv_loses_no_digit_and_keeps_names_as_text(table, tmp_path):
    names = ("=SUM(A1)|raw|SM2", 'a,"b"|raw|SM3', *table.columns[2:])
    assert write_tables(tmp_path / "t.csv", [replace(table, columns=names)] * 2) == (10, 4)
    header, *rows = csv.reader((tmp_path / "t.csv").read_text().splitlines())
    assert header == ["start_s", "end_s", "'" + names[0], *names[1:]]
    np.testing.assert_array_equal(np.array(rows, dtype=np.float32)[5:, 2:], table.values)


def test_rows_keep_their_order_across_row_groups(tmp_path):
    rows = np.arange(50_000.0)
    values = (rows[:, np.newaxis] + np.arange(100)).astype(np.float32)
    part = FeatureTable(rows, rows + 1, tuple(map(str, range(100))), values)
    write_tables(tmp_path / "t.parquet", [part, part])
    assert pq.read_metadata(tmp_path / "t.parquet").num_row_groups > 1
    stored = pd.read_parquet(tmp_path / "t.parquet", columns=["end_s", "99"])
    np.testing.assert_array_equal(stored, np.tile(rows, 2)[:, np.newaxis] + [1, 99])


def test_a_failure_while_writing_leaves_the_old_file_and_nothing_else(table, tmp_path):
    def tables():
        yield table
        raise InputError("The signal broke off.")

    path = tmp_path / "t.parquet"
    path.write_text("earlier")
    with pytest.raises(InputError, match="broke off"):
        write_tables(path, tables())
    assert [each.read_text() for each in tmp_path.iterdir()] == ["earlier"]


@pytest.mark.parametrize(
    ("metadata", "message"),
    [({}, "is not a feature table"), ({"ictal.feature_table": "99"}, "format 99: upgrade")],
)
def test_other_parquet_files_are_refused(metadata, message):
    file = io.BytesIO()
    pq.write_table(pa.table({"start_s": [0.0]}, metadata=metadata), file)
    with pytest.raises(InputError, match=message):
        FeatureTable.read(file)


def test_a_file_that_is_not_parquet_is_refused():
    with pytest.raises(InputError, match="not a readable feature table"):
        FeatureTable.read(io.BytesIO(b"start_s,end_s\n"))
