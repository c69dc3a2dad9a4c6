"""The job that turns the weekly sales into panels: the headline's, each reading's and the whole."""

import sys
from pathlib import Path

from tensorfe.replication.beer.options import Changes, Sample
from tensorfe.replication.beer.readings import draw_readings
from tensorfe.replication.beer.records import Cleaning, FileCounts, Sources
from tensorfe.replication.beer.sales import load_sales
from tensorfe.replication.beer.sample import draw_block, draw_whole
from tensorfe.replication.files import read_json, write_json


def clean(
    record: Path,
    sales: Path,
    table: Path,
    blocks: Path,
    whole: Path,
    cleaning: Path,
    sample: Sample,
    readings: dict[str, Changes | None],
    min_share: float,
) -> None:
    """Clean the sales under the headline's rule, `sample`, and under every other reading.

    It reads `record`, the dataset's sources.json, and `sales`, from `read_sales`. It writes the
    headline's cells to `table`, the other readings' arrays to `blocks`, the whole sample's cells to
    `whole`, and how each came about to `cleaning`.
    """
    sources: Sources = read_json(record)
    if "sales" not in sources["files"]:
        raise ValueError(
            f"There are no beer data: {sources['problems']['sales']}. Put wber.zip or "
            "dominicks-beer.rda in data/raw/."
        )
    weekly, files = load_sales(sales, sources), sources["files"]
    if obstacle := weekly.obstacle(sample):
        raise ValueError(f"beer.sample is not possible with these files. {obstacle}")
    barley = Path(files["barley"]["path"]) if "barley" in files else None
    panel, account = draw_block(weekly, barley, sample)
    panel.to_csv(table, index=False)
    draw_whole(weekly, sample, min_share).to_csv(whole, index=False)
    upcs = set(weekly.rows.UPC.dropna().unique())
    full_account = Cleaning(
        **account,
        file=FileCounts(
            rows=len(weekly.rows), stores=weekly.rows.STORE.nunique(), products=len(upcs)
        ),
        readings=draw_readings(weekly, barley, sample, panel, readings, blocks),
        min_share=min_share,
        products=[weekly.label(product) for product in panel["product"].unique()],
        unnamed=len(upcs - weekly.names.keys()),
        unsized=len(upcs - weekly.ounces.keys()),
        sources=sources,
    )
    if "no_barley" in account:
        print(f"Table 1 will lack its IV row. {account['no_barley']}", file=sys.stderr)
    if not weekly.names:
        full_account["no_names"] = weekly.no_names
    write_json(cleaning, full_account)
