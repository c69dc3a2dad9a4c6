"""Our planted test: does a way of cleaning the sales recover an elasticity that we know?

It keeps the real weekly prices, simulates the sales, and passes those rows through `draw_block`,
the very code that cleans the real ones.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd
from scipy.optimize import brentq, minimize_scalar

from tensorfe.algebra.tensor import Array
from tensorfe.estimators.pooled import additive_fe
from tensorfe.replication.beer.dominicks import demand_panel, week_start
from tensorfe.replication.beer.options import Changes, Planting, Sample
from tensorfe.replication.beer.records import PlantedFit, PlantedTest
from tensorfe.replication.beer.sales import Sales
from tensorfe.replication.beer.sample import draw_block
from tensorfe.replication.estimates.fits import Estimator, quietly

MOST_SWEEPS = 500
MARGIN_TOLERANCE = 1e-6  # the share of all sales by which a margin may still be wrong
MOST_NOISE = 10.0
# The rule that leaves the weekly rows of the headline's products and stores as they are.
AS_SOLD: Changes = {
    "pick": "headline",
    "period": "week",
    "product": "upc",
    "quantity": "packs",
    "price": "revenue_over_quantity",
    "divide_by_qty": True,
    "drop_bad_rows": True,
}


@dataclass(frozen=True)
class Market:
    """Real weekly sales and prices, as product × store × week arrays."""

    labels: list[Array]  # the UPCs, the stores and the weeks
    packs: Array  # zero in a week without sales
    price: Array  # of a pack; a week without sales has a borrowed one, or NaN if none can be had

    @classmethod
    def of(cls, sales: Sales, sample: Sample, headline: pd.DataFrame) -> "Market":
        """Gather the weekly rows of the headline's products and stores, in `sample`'s window."""
        cells, _ = draw_block(sales, None, sample | AS_SOLD, headline)
        weeks = (cells.fortnight - week_start([1])[0]).dt.days // 7 + 1
        columns = cells["product"], cells.store, weeks
        labels, place = zip(*(np.unique(c, return_inverse=True) for c in columns), strict=True)
        packs = np.zeros([len(levels) for levels in labels])
        price = np.full(packs.shape, np.nan)
        packs[place], price[place] = cells.quantity, cells.price.round(6)
        return cls(list(labels), packs, np.stack([borrow_prices(product) for product in price]))

    def mean_sales(self, elasticity: float) -> Array:
        """Work out mean sales: price to the power `elasticity`, times three sets of effects.

        The product–store, product–week and store–week effects are scaled in turn (iterative
        proportional fitting) until all three margins equal those of the real sales. The mean is
        zero where there is no price.
        """
        mean = np.where(np.isnan(self.price), 0, self.price**elasticity)
        targets = [self.packs.sum(axis, keepdims=True) for axis in range(3)]
        for _ in range(MOST_SWEEPS):
            misfit = 0.0
            for axis, target in enumerate(targets):
                margin = mean.sum(axis, keepdims=True)
                mean *= np.divide(target, margin, out=np.zeros(target.shape), where=margin > 0)
                misfit = max(misfit, np.abs(margin - target).sum())
            if misfit <= MARGIN_TOLERANCE * self.packs.sum():
                break
        return mean

    def poisson_elasticity(self) -> float:
        """Estimate the elasticity by Poisson likelihood, weeks without sales included."""
        sold = self.packs > 0

        def misfit(elasticity: float) -> float:  # total mean sales are the same at any elasticity
            return -float(self.packs[sold] @ np.log(self.mean_sales(elasticity)[sold]))

        return float(minimize_scalar(misfit, bounds=(-10, 10), options={"xatol": 1e-3}).x)

    def noise(self, elasticity: float) -> float:
        """Estimate v in Var(sales) = mean + v × mean², around the mean sales at `elasticity`.

        It is the v at which Pearson's statistic equals its degrees of freedom, and at least zero.
        """
        mean = self.mean_sales(elasticity)
        used = mean > 0
        effects = sum(used.any(axis).sum() for axis in range(3)) - sum(used.shape) + 1
        squares, mean = (self.packs - mean)[used] ** 2, mean[used]

        def excess(variance: float) -> float:
            return float((squares / (mean + variance * mean**2)).sum() - (used.sum() - effects))

        if excess(0) <= 0:
            return 0.0
        return MOST_NOISE if excess(MOST_NOISE) > 0 else float(brentq(excess, 0, MOST_NOISE))

    def draw(self, mean: Array, noise: float, rng: np.random.Generator) -> pd.DataFrame:
        """Simulate Poisson sales, around `mean` times a gamma multiplier of variance `noise`.

        The rows are in the Kilts columns. As there, a week without sales shows a price of zero.
        """
        place = np.nonzero(mean)
        multiplier = rng.gamma(1 / noise, noise, len(place[0])) if noise else 1
        packs = rng.poisson(mean[place] * multiplier)
        upc, store, week = (levels[at] for levels, at in zip(self.labels, place, strict=True))
        price = np.where(packs > 0, self.price[place], 0)
        return pd.DataFrame(
            {"STORE": store, "UPC": upc, "WEEK": week, "MOVE": packs, "PRICE": price}
        ).assign(QTY=1, OK=1)


def borrow_prices(price: Array) -> Array:
    """Fill the NaNs in one product's store × week prices, each from another store in that week.

    A store borrows from the one whose prices agree with its own in the largest share of the weeks
    in which both sold. A week in which no store sold stays NaN.
    """
    sold = np.isfinite(price)
    agreement = (price[:, None] == price).sum(-1) / np.maximum((sold[:, None] & sold).sum(-1), 1)
    filled = price
    for lenders in np.argsort(-agreement, kind="stable").T:
        filled = np.where(np.isnan(filled), price[lenders], filled)
    return filled


def planted_test(
    sales: Sales, rules: Mapping[str, Sample], weighted: Estimator, settings: Planting, seed: int
) -> PlantedTest:
    """Estimate the elasticity under each rule, from the real sales and from each simulated draw.

    The first of `rules` must be the headline's. `weighted` is the weighted-within estimator, with
    its rank and bandwidth already set.
    """
    sample = next(iter(rules.values()))
    headline, _ = draw_block(sales, None, sample)
    market = Market.of(sales, sample, headline)
    poisson_elasticity = market.poisson_elasticity()
    noise = market.noise(poisson_elasticity) if settings["noise"] is None else settings["noise"]
    both = {"additive_fe": additive_fe, "weighted_within": weighted}
    estimate = partial(_clean_and_estimate, rules, headline)
    fits = estimate(sales, both, None)
    for elasticity in settings["elasticities"]:
        mean = market.mean_sales(elasticity)
        for draw in range(settings["draws"]):
            rows = market.draw(mean, noise, np.random.default_rng([seed, draw]))
            simulated = Sales(rows, False, sales.names, sales.sizes, sales.ounces)
            wanted = both if draw < settings["weighted_draws"] else {"additive_fe": additive_fe}
            fits += estimate(simulated, wanted, elasticity)
    return PlantedTest(
        fits=fits,
        noise=noise,
        poisson_elasticity=poisson_elasticity,
        share_unsold=float((market.packs == 0).mean()),
        share_unpriced=float(np.isnan(market.price).mean()),
    )


def _clean_and_estimate(
    rules: Mapping[str, Sample],
    headline: pd.DataFrame,
    sales: Sales,
    estimators: Mapping[str, Estimator],
    planted: float | None,
) -> list[PlantedFit]:
    """One fit for each rule and estimator. A fit that fails has no estimate, and says why."""
    fits = []
    for reading, rule in rules.items():
        panel = None
        for name, estimator in estimators.items():
            fit = PlantedFit(reading=reading, estimator=name, planted=planted)
            try:
                if panel is None:
                    cells, account = draw_block(sales, None, rule, headline)
                    panel = demand_panel(cells, account["sample"]["zeros"])
                result = quietly(estimator, panel, cov_type="robust", checks=False)
                if not result.diagnostics.converged:
                    raise ValueError("The fit did not converge.")
                fit["estimate"] = float(result.slopes[0])
            except ValueError as error:
                fit["failure"] = str(error)
            fits.append(fit)
    return fits
