"""Which beer fits stand for each reading of the cleaning, the additive effects and barley."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from tensorfe.replication.estimates.rows import HEADLINE, Fit, FitTable
from tensorfe.replication.verdicts.beer_claims import BEER_RULES
from tensorfe.replication.verdicts.choices import Evidence, Judged, Reading, judged
from tensorfe.replication.verdicts.verdicts import NOT_RUN, Finding

REMOVED, LEFT_IN = "removed", "left in"
MAIN_READINGS = {"cleaning": HEADLINE, "additive effects": REMOVED, "barley": "world price"}
# Cleanings that differ only in their units count as one, except for the claims on pooled estimates.
DISTINCT_FOR = {"ols": "pooled_ols", "iv": "pooled_iv"}


def beer_claims(beer: Any) -> Iterator[Judged]:
    """Judge each claim on a `KiltsDataset`, but only if it is the full beer file or its copy."""
    if beer and beer["is_judged"]:
        yield from judge_claims(beer["fits"], beer["source"])
        return
    unjudged = Finding(NOT_RUN, "Needs the full beer file, or its public copy.")
    nothing = Evidence(FitTable([]), MAIN_READINGS, [])
    for name, rule in BEER_RULES.items():
        yield judged(name, replace(rule, judge=lambda _: unjudged), nothing)


def judge_claims(estimates: FitTable, source: str) -> Iterator[Judged]:
    """Judge each claim on these fits. `source` is a sentence on which files they rest on."""
    headline, other_way = _alone(estimates, HEADLINE), estimates.other_effects()
    ours, other = (REMOVED, LEFT_IN) if estimates.fits[0].within else (LEFT_IN, REMOVED)
    effects = [_reading("additive effects", other, estimates, other_way)] if other_way else []
    barley = [_with_instrument(headline, fit) for fit in estimates.select(part="barley")]
    for name, rule in BEER_RULES.items():
        cleanings = [
            _reading("cleaning", cleaning, estimates, cleaning)
            for cleaning in estimates.distinct(DISTINCT_FOR.get(name, "additive_fe"))
            if cleaning != HEADLINE
        ]
        names = MAIN_READINGS | {"additive effects": ours}
        yield judged(name, rule, Evidence(headline, names, [*cleanings, *effects, *barley], source))


def _alone(estimates: FitTable, reading: str) -> FitTable:
    return FitTable([replace(f, reading=HEADLINE) for f in estimates.select(reading=reading)])


def _with_instrument(headline: FitTable, iv: Fit) -> Reading[FitTable]:
    """The headline's fits, with another IV row in place of its own."""
    fits = [fit for fit in headline.fits if fit.estimator != iv.estimator]
    fits.append(replace(iv, reading=HEADLINE, part="table"))
    return Reading("barley", "BLS", FitTable(fits), extent="" if iv.is_ok else iv.note)


def _reading(choice: str, name: str, estimates: FitTable, reading: str) -> Reading[FitTable]:
    """One reading's fits. Its control leaves out any fit that it lacks, or could not finish.

    A bandwidth at which it has no estimate still counts, as that is what the footnote is about.
    """

    def case(fit: Fit) -> tuple[str, str, str]:
        return fit.part, fit.estimator, str(fit.rank)

    own, headline = _alone(estimates, reading), estimates.select(reading=HEADLINE)
    finished = {case(fit) for fit in own.fits if fit.is_ok or fit.part == "by bandwidth"}
    control = [
        fit
        if not fit.is_ok or case(fit) in finished
        else replace(fit, status="not run for this reading")
        for fit in headline
        if own.select(part=fit.part)
    ]
    has_figure = own.select(part="by rank")
    extent = f"This reading was run for Table 1{' and Figure 1' if has_figure else ' alone'}."
    return Reading(choice, name, own, None if control == headline else FitTable(control), extent)
