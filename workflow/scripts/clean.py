"""Turn the weekly sales into the headline's panel, and say how it came about."""

import pickle
import sys
from pathlib import Path

from common import job

from tensorfe.replication.beer.dominicks import demand_panel, read_cells
from tensorfe.replication.beer.options import Sample
from tensorfe.replication.beer.origin import origin
from tensorfe.replication.beer.records import Cleaning, FileCounts, Sources
from tensorfe.replication.beer.sales import barley_file, load_sales
from tensorfe.replication.beer.sample import draw_block
from tensorfe.replication.estimates.headline import about_panel
from tensorfe.replication.estimates.records import Estimation
from tensorfe.replication.files import read_json, write_json


def clean(
    record: Path,
    sales: Path,
    table: Path,
    cleaning: Path,
    panel: Path,
    about: Path,
    sample: Sample,
    estimation: Estimation,
    trusted: bool,
) -> None:
    """Read `record` and `sales`, and write the four other paths.

    `trusted` is whether the user vouches that the sales file came from the Kilts Center.
    """
    sources: Sources = read_json(record)
    if "sales" not in sources["files"]:
        raise ValueError(
            f"There are no beer data: {sources['problems']['sales']}. Put wber.zip or "
            "dominicks-beer.rda in data/raw/."
        )
    weekly = load_sales(sales, sources)
    if obstacle := weekly.obstacle(sample):
        raise ValueError(f"beer.sample is not possible with these files. {obstacle}")
    cells, steps = draw_block(weekly, barley_file(sources), sample)
    upcs = set(weekly.rows.UPC.dropna().unique())
    account = Cleaning(
        **steps,
        file=FileCounts(
            rows=len(weekly.rows), stores=weekly.rows.STORE.nunique(), products=len(upcs)
        ),
        window_end=weekly.window_end(sample["last_week"]),
        products=[weekly.label(product) for product in cells["product"].unique()],
        unnamed=len(upcs - weekly.names.keys()),
        unsized=len(upcs - weekly.ounces.keys()),
        sources=sources,
    )
    if not weekly.names:
        account["no_names"] = weekly.no_names
    cells.to_csv(table, index=False)
    write_json(cleaning, account)

    # Read back, so that the estimates are those that anyone gets from the published table.
    demand = demand_panel(read_cells(table), account["sample"]["zeros"])
    panel.write_bytes(pickle.dumps(demand))
    facts = about_panel(demand, estimation) | origin(account, trusted, estimation["within"])
    facts |= {"title": "Dominick's beer", "files": sources["files"], "account": account}
    facts["no_orthogonal_iv"] = ""  # barley varies only over time, so the effects absorb it
    if "no_barley" in account:
        facts["no_instrument"] = account["no_barley"]
        print(f"Table 1 will lack its IV row. {account['no_barley']}", file=sys.stderr)
    if "elasticity" in sources:
        facts |= {"title": "Synthetic data", "truth": sources["elasticity"]}
    write_json(about, facts)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        clean(**arguments)
