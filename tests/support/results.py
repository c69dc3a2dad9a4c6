"""Rows of the tidy table of results, made up for tests."""


def result(study, estimator, shape, parameters=None, options=None, **changes):
    row = {"study": study, "title": study, "seed": 1, "shape": shape, "estimator": estimator}
    row |= {"parameters": parameters or {}, "call": {"function": "factor", **(options or {})}}
    row |= {"varied": {}, "regressor": 1, "failure": "", "folder": "rounds", "position": 0}
    row |= {"rounds": 10_000, "failed": 0, "unconverged": 0, "warned": 0}
    row |= {"bias": 0.0, "sd": 0.01, "rmse": 0.01, "coverage": 0.95}
    row |= {"bias_mcse": 1e-4, "sd_mcse": 1e-4, "rmse_mcse": 1e-4, "coverage_mcse": 0.002}
    return row | {"length": 0.04, "lower": -0.02, "upper": 0.02} | changes
