"""Our placebo test of a dataset: its table, and what it says of each interval."""

from scipy.special import betaincinv

from tensorfe.formats import Table, number, text
from tensorfe.replication.estimates.records import Coverage, Dataset, Refusal
from tensorfe.replication.exhibits.dataset_labels import row_entry

LEVEL = 0.95
FEWEST_TO_VOUCH = 30  # rounds; with fewer, a test can still show that an interval is too narrow
METHOD = (
    "The paper has no such test. Each round keeps the outcome, and moves the regressors in time "
    "and to other levels of {first}, so that their true slopes are zero. Coverage is the share of "
    "default (multiway) 95% intervals that hold zero, among the rounds that did not fail. MC error "
    "is that of a right interval. This tests the standard errors, not the bias from effects that "
    "an estimator leaves out."
)


def placebo_table(dataset: Dataset) -> Table:
    """Tabulate how often each estimator's interval covered the placebo's true slope."""
    rows = []
    for name, test in dataset["placebo"].items():
        ran = None if "refused" in test else test
        for k, regressor in enumerate(dataset["x"]):
            rows.append(
                [
                    row_entry(name),
                    text(regressor),
                    number(ran["coverage"][k] if ran else None, "{:.3f}"),
                    number(ran["mcse"] if ran else None, "{:.3f}"),
                    number(ran["rounds"] if ran else None, "{:,}"),
                    number(ran["failed"] if ran else None, "{:,}"),
                    number(ran["unconverged"] if ran else None, "{:,}"),
                ]
            )
    headings = ("Estimator", "Regressor", "Coverage", "MC error", "Rounds", "Failed", "Unconverged")
    method = METHOD.format(first=dataset["index"][0])
    if cut := [
        t["asked"] for t in dataset["placebo"].values() if "asked" in t and t["rounds"] < t["asked"]
    ]:
        method += f" For more of the {cut[0]:,} rounds asked for, raise estimation.placebo_budget."
    return Table(
        f"{dataset['title']}: a placebo test of the default interval (ours)",
        dataset["basis"],
        [("", heading) for heading in headings],
        rows,
        [*placebo_verdicts(dataset), method],
        text_columns=2,
    )


def placebo_verdicts(dataset: Dataset) -> list[str]:
    """Say, in a sentence or two for each estimator, whether its interval can be trusted."""
    return [
        f"{row_entry(name).text}: {verdict(test, dataset['x'])}"
        for name, test in dataset["placebo"].items()
    ]


def verdict(test: Coverage | Refusal, regressors: list[str]) -> str:
    """Judge one interval, by Clopper and Pearson's 95% bounds on its worst regressor's coverage."""
    if "refused" in test:
        return f"the test was not run. {test['refused']}"
    rounds, share = test["rounds"] - test["failed"], min(test["coverage"])
    hits = round(share * rounds)
    lower = betaincinv(hits, rounds - hits + 1, 0.025) if hits else 0.0
    upper = betaincinv(hits + 1, rounds - hits, 0.975) if hits < rounds else 1.0
    worst = regressors[test["coverage"].index(share)]
    seen = f"It held the placebo's true slope, zero, in {hits:,} of {rounds:,} rounds"
    if len(regressors) > 1:
        seen += f" for {worst}, the fewest of any regressor"
    if upper < LEVEL:
        words = f"the interval is too narrow here, so do not take it as 95%. {seen}."
    elif rounds < FEWEST_TO_VOUCH:
        words = f"there are too few rounds to say whether to trust the interval. {seen}."
    elif lower > LEVEL:
        words = f"the interval is wider than it need be here. {seen}."
    else:
        words = (
            f"the test finds no fault with the interval's width. {seen}, which puts its coverage "
            f"between {lower:.2f} and {upper:.2f}."
        )
    if test["failed"]:
        words += f" Another {test['failed']:,} failed, the first with: {test['first_failure']}"
    return words
