"""An NLP as IPOPT sees it: scaled, with its sparse derivatives in a fixed order."""

from typing import Any

import numpy as np
import scipy.sparse as sp

from ._arrays import Array, Sparse
from ._monitor import tick
from ._nlp import Nlp


class Scaled:
    """The NLP in variables and rows of order one, with the callbacks that cyipopt names."""

    def __init__(self, nlp: Nlp) -> None:
        self.nlp, self.row_scale = nlp, nlp.row_scale(nlp.start)
        self.start, self.lower, self.upper = (
            values / nlp.scale for values in (nlp.start, nlp.lower, nlp.upper)
        )
        self.row_lower, self.row_upper = (
            (limit / self.row_scale)[1:] for limit in (nlp.row_lower, nlp.row_upper)
        )
        self._jacobian_keys = _keys(nlp.jacobian(None)[1:])
        self._hessian_keys = _keys(nlp.hessian(None, np.ones(len(self.row_scale))))
        self._latest: dict[str, tuple[bytes, Any]] = {}
        self.iterations = 0
        self.stopped_by: BaseException | None = None

    def _shared(self, name: str, x: Array) -> Any:
        """The objective and the constraints come from one evaluation; so do their derivatives."""
        if self._latest.get(name, (b"",))[0] != x.tobytes():
            self._latest[name] = x.tobytes(), getattr(self.nlp, name)(x * self.nlp.scale)
        return self._latest[name][1]

    def objective(self, x: Array) -> float:
        return float(self._shared("rows", x)[0] / self.row_scale[0])

    def constraints(self, x: Array) -> Array:
        return np.asarray((self._shared("rows", x) / self.row_scale)[1:])

    def gradient(self, x: Array) -> Array:
        return np.asarray(
            self._shared("jacobian", x)[0].toarray().ravel() * self.nlp.scale / self.row_scale[0]
        )

    def jacobian(self, x: Array) -> Array:
        matrix = (
            sp.diags(1 / self.row_scale[1:])
            @ self._shared("jacobian", x)[1:]
            @ sp.diags(self.nlp.scale)
        )
        return _entries(matrix, self._jacobian_keys)

    def hessian(self, x: Array, multipliers: Array, weight: float) -> Array:
        matrix = self.nlp.hessian(
            x * self.nlp.scale, np.append(weight, multipliers) / self.row_scale
        )
        scale = sp.diags(self.nlp.scale)
        return _entries(scale @ matrix @ scale, self._hessian_keys)

    def jacobianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        columns, rows = np.divmod(self._jacobian_keys, max(len(self.row_lower), 1))
        return rows, columns

    def hessianstructure(self) -> tuple[np.ndarray, np.ndarray]:
        """As (column, row) of the upper triangle, which is (row, column) of the lower."""
        return np.divmod(self._hessian_keys, len(self.start))

    def intermediate(self, *_: Any) -> bool:
        """Called after each iteration; False stops IPOPT."""
        try:
            tick(f"IPOPT iteration {self.iterations}, {len(self.start)} variables")
        except BaseException as error:  # raised again once IPOPT has returned
            self.stopped_by = error
        self.iterations += 1
        return self.stopped_by is None


def _keys(matrix: Sparse) -> np.ndarray:
    """A number for each entry, increasing in column-major order."""
    entries = matrix.tocoo()
    return np.sort(entries.col.astype(np.int64) * matrix.shape[0] + entries.row)


def _entries(matrix: Sparse, keys: np.ndarray) -> Array:
    entries, values = matrix.tocsc().tocoo(), np.zeros(len(keys))
    values[np.searchsorted(keys, entries.col.astype(np.int64) * matrix.shape[0] + entries.row)] = (
        entries.data
    )
    return values
