"""Rows of the tidy table of results, made up for tests."""

from itertools import product

# The estimators of the study `theory`, by the one whose results they share here.
THEORY = {
    name: [f"{name}, {reading}" for reading in ("theory's h", "triangular", "preliminary")]
    for name in ("W", "W (Iter)")
} | {
    "F1": ["F1"],
    "Linear kernel": [
        *("Linear kernel, preliminary", "Linear kernel, split", "Gaussian kernel"),
        *("Triangular kernel", "Triangular kernel, split"),
    ],
}


def result(study, estimator, shape, parameters=None, options=None, **changes):
    row = {"study": study, "title": study, "seed": 1, "shape": shape, "estimator": estimator}
    row |= {"parameters": parameters or {}, "call": {"function": "factor", **(options or {})}}
    row |= {"varied": {}, "regressor": 1, "failure": "", "folder": "rounds", "position": 0}
    row |= {"rounds": 10_000, "failed": 0, "unconverged": 0, "warned": 0}
    row |= {"bias": 0.0, "sd": 0.01, "rmse": 0.01, "coverage": 0.95}
    row |= {"bias_mcse": 1e-6, "sd_mcse": 1e-6, "rmse_mcse": 1e-4, "coverage_mcse": 0.002}
    row |= {"length": 0.04, "lower": -0.02, "upper": 0.02, "correlations": {}, "idle": []} | changes
    return {"coverage_uncorrected": row["coverage"] - 0.05 * (row["coverage"] > 0.9)} | row


def agreeable_results():
    """A full run of the paper's studies, in which all that its text says is true."""
    rows = []
    for study, rhos, ranks in [
        ("growing", [1], [2, 3]),
        ("growing_third", [1 / 3], [2, 3]),
        ("growing_global", [1, 1 / 3], [2]),
    ]:
        for rho, rank, size in product(rhos, ranks, range(10, 81, 10)):
            bias, sd = 1 / (rho * size), size**-1.5
            factor = {"bias": bias, "lower": bias - sd, "upper": bias + sd, "coverage": 1 / size}
            cells = dict.fromkeys(("F1", "F2", "F3"), factor)
            cells |= {"W": {"coverage": 0.2 * rank}, "W (Iter)": {"coverage": 0.93 + rank / 100}}
            cells |= {"Linear kernel": {}} if study == "growing_global" else {}
            rows += [
                result(study, name, [size] * 3, {"rho": rho}, {"rank": rank}, sd=sd, **measures)
                for name, measures in cells.items()
            ]
    for row in [row for row in rows if row["shape"][0] % 20 == 0]:
        if row["study"] != "growing_global" or row["estimator"] == "Linear kernel":
            copy = row | {"study": "theory", "rounds": 400}
            rows += [copy | {"estimator": label} for label in THEORY.get(row["estimator"], ())]
    for rho, size in product([1, 1 / 3], range(10, 81, 10)):
        ours = {"function": "orthogonal", "rank": 2}
        rows.append(result("growing_orthogonal", "Orthogonal", [size] * 3, {"rho": rho}, ours))
    for ending, (size, order) in product(("", "_as_printed"), [(40, 3), (20, 4)]):
        study, shape = f"fixed_{order}d{ending}", [size] * order
        biases = {"OLS": 0.3, "Fixed-effects": 0.3}
        biases |= {f"Factor{n}": 0.003 if n < order - 1 else 0.3 for n in range(1, order + 1)}
        rows += [result(study, name, shape, bias=bias) for name, bias in biases.items()]
        for name, h in product(("WW", "WW(Iter.)"), (0.1, 0.25, 0.5, 1)):
            options = {"bandwidth": round(h * (order - 2) ** 0.5, 6)}
            rows.append(result(study, name, shape, {}, options, bias=h / 100, sd=0.001 / h))
    return rows


def first_rounds(rows):
    """The main readings on as few rounds as `theory` has, with the same results."""
    return [row | {"rounds": 400} for row in rows if row["study"].startswith("growing")]


def altered(rows, estimators, change, study=""):
    """With `change(row)` laid over the rows of some estimators, in the studies so named."""
    return [
        row | change(row) if row["estimator"] in estimators and study in row["study"] else row
        for row in rows
    ]
