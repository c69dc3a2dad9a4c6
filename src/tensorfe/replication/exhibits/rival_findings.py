"""What the study of rivals shows beyond the headline, in words."""

from tensorfe.replication.exhibits.cells import RIVALS, rival
from tensorfe.replication.exhibits.claims import FEWEST_ROUNDS
from tensorfe.replication.exhibits.lookup import StudyRow


def prices(results: list[StudyRow]) -> str:
    """What the rest of the study of rivals shows, and what our own estimator costs."""
    rows = at_largest_size(results)
    if not rows:
        return ""
    linear, split = rows["Linear kernel"], rows["Linear kernel, split"]
    ours, known = rows["Orthogonal"], rows["Infeasible"]
    ratios = [
        row["sd"] / other["sd"]
        for size, row in rival(results, "Orthogonal").items()
        if size >= 40 and (other := rival(results, "Linear kernel").get(size))
    ]
    small, small_split = (
        rival(results, name).get(40) for name in ("Linear kernel", "Linear kernel, split")
    )
    sentences = [
        f"At size {ours['shape'][0]}, Bai's correction changes the factor estimator's bias "
        f"from {rows['F3']['bias']:.4f} to {rows['F3, corrected']['bias']:.4f} with time as "
        f"rows, and from {rows['F1']['bias']:.4f} to {rows['F1, corrected']['bias']:.4f} with "
        "the first dimension as rows, whose shuffled levels hide which errors are correlated.",
        "Common correlated effects need loadings that do not average to zero, and in this "
        "design they do, so that is no test of the method at its best.",
        f"The paper's orthogonal estimator covers {linear['coverage']:.0%} there, and "
        f"{split['coverage']:.0%} with the sample split that its theorems need.",
    ]
    if small and small_split:
        sentences.append(
            f"At size 40 those shares are {small['coverage']:.0%} and "
            f"{small_split['coverage']:.0%}, and the split multiplies the RMSE by "
            f"{small_split['rmse'] / small['rmse']:.1f}."
        )
    if ratios:
        sentences.append(
            f"Our own form of it covers {ours['coverage']:.0%} at the largest size, at a "
            f"price: from size 40 its standard deviation is {min(ratios):.1f} to "
            f"{max(ratios):.1f} times that of the paper's form. Like the infeasible estimator "
            f"({known['sd']:.4f}, against our {ours['sd']:.4f}), it gives up the regressor's "
            "own factors."
        )
    return " ".join(sentences)


def at_largest_size(results: list[StudyRow]) -> dict[str, StudyRow]:
    """The study of rivals, if it has all its estimators and enough rounds."""
    names = (*RIVALS, "F1", "F3", "W (Iter)", "Orthogonal")
    found = {name: rival(results, name) for name in names}
    if not all(found.values()):
        return {}
    rows = {name: series[max(series)] for name, series in found.items()}
    return rows if all(row["rounds"] >= FEWEST_ROUNDS for row in rows.values()) else {}
