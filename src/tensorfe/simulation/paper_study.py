"""The estimators of the paper's Table 2, for `simulate`. A test holds them to the workflow's."""

from typing import Any


def paper_estimators(rank: int | list[int] = 2) -> dict[str, dict[str, Any]]:
    """Give the five estimators of the paper's Table 2, exactly as the workflow runs them.

    W is the weighted-within estimator and W (Iter) its iterative form, both at our guess of the
    paper's bandwidth. F1 to F3 are the factor estimator, with that dimension as rows. All start
    from OLS and have the paper's HAC errors, so they differ from the library's defaults.

    Parameters
    ----------
    rank : int or list of int
        The number of factors or proxies. Table 2 has the true 2, and 3. A list is a grid.

    Returns
    -------
    dict
        For the `estimators` of `simulate`. With the design "growing", the parameters
        `{"rho": 1}` and the seed 220911691, they give the reference run's own rounds.

    Examples
    --------
    >>> from tensorfe.simulation import paper_estimators, simulate
    >>> estimators = paper_estimators() | {"Additive": "additive_fe"}
    >>> simulate("growing", estimators, 12, rounds=2, progress=False).table.estimator.tolist()
    ['W', 'W (Iter)', 'F1', 'F2', 'F3', 'Additive']
    """
    shared = {"rank": rank, "start": "ols", "cov_type": "hac", "checks": False}
    kernels = {"W": "weighted_within", "W (Iter)": "iterative_within"}
    estimators = {
        label: {"function": name, "bandwidth": {"scale": 2.236068, "power": -0.25}, "min_share": 0}
        for label, name in kernels.items()
    }
    estimators |= {f"F{rows + 1}": {"function": "factor", "rows": rows} for rows in range(3)}
    return {label: options | shared for label, options in estimators.items()}
