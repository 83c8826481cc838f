"""Tables that are already in memory. Their libraries are known by their methods, not imported."""

from collections.abc import Hashable
from datetime import date
from itertools import islice
from typing import Any

import numpy as np

from .columns import Request, plain
from .layout import SAMPLE_ROWS, find_layout
from .table import TOTAL_LABELS, Table, tidy


def as_frame(source: Any, most_rows: int) -> Any:
    """Return a table from pandas, polars or Arrow, or None. A lazy one is run."""
    kind = type(source)  # Asking a lazy frame itself for an attribute may run its query.
    if hasattr(kind, "collect") and hasattr(kind, "lazy"):
        return source.head(most_rows).collect()
    if hasattr(kind, "compute") and hasattr(kind, "columns"):  # Dask
        return source.compute()
    if hasattr(kind, "read_all"):  # A stream of Arrow batches
        return source.read_all()
    is_pandas = hasattr(kind, "iloc") and hasattr(kind, "columns")
    return (
        source if is_pandas or hasattr(kind, "iter_columns") or hasattr(kind, "to_pydict") else None
    )


def frame_table(frame: Any, request: Request) -> Table:
    """Return the table in a frame, whose rows are numbered from 0."""
    if hasattr(frame, "iloc"):
        return _from_pandas(frame, request)
    if hasattr(frame, "iter_columns"):
        names, columns = frame.columns, [series.to_list() for series in frame.iter_columns()]
    else:
        names, columns = frame.schema.names, [array.to_pylist() for array in frame.columns]
    layout = find_layout(
        _headings(names), request, list(islice(zip(*columns, strict=True), SAMPLE_ROWS))
    )
    labelled = {
        row
        for column in columns
        for row, cell in enumerate(column)
        if isinstance(cell, str) and cell in TOTAL_LABELS
    }
    cells = [map(_plain_cell, columns[position]) for position in layout.loaded]
    return Table.of(layout, cells, range(len(frame)), sorted(labelled))


def _headings(names: Any) -> list[str]:
    return [str(tidy(name)) for name in names]


def _plain_cell(cell: Any) -> Any:
    if isinstance(cell, float):
        if cell != cell:
            return None
        # So that 9.99 in single precision stays 9.99.
        is_single = not cell.is_integer() and abs(cell) < 1e7 and float(np.float32(cell)) == cell
        return float(str(np.float32(cell))) if is_single and len(repr(cell)) > 12 else cell
    return str(cell) if isinstance(cell, bool) or not isinstance(cell, Hashable) else cell


def _from_pandas(frame: Any, request: Request) -> Table:
    headings = _headings(frame.columns)
    is_dated = hasattr(frame.index, "start_time") or isinstance(next(iter(frame.index), 0), date)
    if is_dated and frame.index.name is None and "date" not in map(plain, headings):
        frame = frame.rename_axis("date")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if levels:
        frame = frame.reset_index(levels)
    head = [_series_cells(series) for _, series in frame.head(SAMPLE_ROWS).items()]
    layout = find_layout(_headings(frame.columns), request, list(zip(*head, strict=True)))
    columns = [_series_cells(frame.iloc[:, position]) for position in layout.loaded]
    words = frame.loc[:, [dtype.kind in "OU" for dtype in frame.dtypes]]
    labelled = words.isin(TOTAL_LABELS).any(axis=1).to_numpy().nonzero()[0].tolist()
    return Table.of(layout, columns, range(len(frame)), labelled)


def _series_cells(series: Any) -> list[Any]:
    if series.dtype.name.startswith("period"):
        series = series.dt.start_time
    if series.dtype.kind == "M":
        cells = series.dt.to_pydatetime().tolist()
    elif series.dtype.kind == "b" or series.dtype.name.lower() == "float32":
        cells = series.astype(str).tolist()  # So that True is no number, and 9.99 stays 9.99.
    else:
        cells = series.tolist()
        if odd := {k for k in set(map(type, cells)) if k is bool or not issubclass(k, Hashable)}:
            cells = [str(cell) if type(cell) in odd else cell for cell in cells]
    return [None if gap else cell for cell, gap in zip(cells, series.isna().tolist(), strict=True)]
