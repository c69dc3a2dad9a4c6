"""A dataset's facts and tables, which templates/datasets.html gets under the name `datasets`."""

from dataclasses import dataclass, replace
from pathlib import Path

from tensorfe.formats import Table
from tensorfe.replication.article.beer_facts import BeerFacts
from tensorfe.replication.beer.records import KiltsDataset
from tensorfe.replication.estimates.records import Dataset
from tensorfe.replication.exhibits.datasets.dataset_tables import table1
from tensorfe.replication.exhibits.datasets.placebo import placebo_table, placebo_verdicts
from tensorfe.replication.exhibits.datasets.planted import planted_table
from tensorfe.replication.exhibits.datasets.sample_tables import readings_table, whole_table
from tensorfe.replication.files import read_json
from tensorfe.replication.verdicts.reading_comparison import compare_readings

ABOUT_THE_SAMPLE = ("Missing", "Zeros", "Correlation Months", "Correlation Cells")


@dataclass(frozen=True)
class Sections:
    """The facts and tables of the datasets of the run whose results are in `folder`.

    The tables leave out what they were built from, because the report's section has said it.
    """

    folder: Path
    compare_readings = staticmethod(compare_readings)
    placebo_verdicts = staticmethod(placebo_verdicts)

    def facts(self, name: str) -> BeerFacts | None:
        """Read the facts about "beer" or "synthetic", if the run had it."""
        return BeerFacts.read(self.folder, name)

    def table1(self, dataset: Dataset, with_ours: bool = False) -> Table:
        return replace(table1(dataset, with_ours=with_ours), basis="")

    def placebo(self, dataset: Dataset) -> Table:
        """Make the table of the placebo test, less the verdicts that the report sets above it."""
        table = placebo_table(dataset)
        return replace(table, basis="", notes=table.notes[-1:])

    def whole_sample(self, dataset: KiltsDataset) -> Table:
        return replace(whole_table(dataset), basis="")

    def planted(self, name: str) -> Table:
        """Make the table of the planted test, for "beer" or "synthetic"."""
        return planted_table(read_json(self.folder / f"planted/{name}.json"))

    def readings(self, dataset: KiltsDataset) -> tuple[Table, Table]:
        """Halve the table of readings to fit the page: the estimates, and then the samples."""
        table = replace(readings_table(dataset), basis="")
        estimates = [heading for heading in table.headings() if heading not in ABOUT_THE_SAMPLE]
        samples = replace(table, title="What each reading's sample is like", notes=[])
        return _only(table, estimates), _only(samples, ["reading", "Shape", *ABOUT_THE_SAMPLE])


def _only(table: Table, headings: list[str]) -> Table:
    """The table with these columns alone."""
    kept = [table.headings().index(heading) for heading in headings]
    rows = [[row[n] for n in kept] for row in table.rows]
    return replace(table, columns=[table.columns[n] for n in kept], rows=rows)
