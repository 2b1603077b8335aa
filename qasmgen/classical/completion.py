"""Tensor completion: every entry of the rank-one tensor that an assignment stands for."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from qasmgen.errors import QasmgenError
from qasmgen.instances.instance import Instance
from qasmgen.instances.limits import MAX_INDICES
from qasmgen.instances.ranking import unrank_subsets


def check_completable(instance: Instance) -> None:
    """Refuse a tensor with too many entries to list."""
    if instance.possible_clauses * instance.k > MAX_INDICES:
        raise QasmgenError(
            f"the completed tensor has over {MAX_INDICES // instance.k:,} entries, too many to "
            "list; each is the product of the assignment's values at its indices"
        )


def completed_entries(
    instance: Instance, assignment: ArrayLike
) -> tuple[NDArray[np.int32], NDArray[np.int8]]:
    """The indices, from 0, and the signs of all the entries, observed or not.

    A symmetric tensor has one ascending row for each set of k variables. An asymmetric one has a
    row for each cell, counting within each mode.

    >>> instance = Instance(n=3, clauses=[[0, 2]], signs=[1], modes=(2, 1))
    >>> [part.tolist() for part in completed_entries(instance, [1, -1, 1])]
    [[[0, 0], [1, 0]], [1, -1]]
    """
    check_completable(instance)
    values = np.asarray(assignment)
    if values.shape != (instance.n,) or not np.isin(values, (-1, 1)).all():
        raise QasmgenError(f"the assignment must hold {instance.n:,} values, each +1 or -1")
    if instance.modes:
        indices = np.indices(instance.modes, dtype=np.int32).reshape(instance.k, -1).T
        variables = indices + np.cumsum((0, *instance.modes[:-1]), dtype=np.int32)
    else:
        ranks = np.arange(instance.possible_clauses)
        indices = variables = unrank_subsets(ranks, instance.n, instance.k)
    return indices, values.astype(np.int8)[variables].prod(axis=1, dtype=np.int8)
