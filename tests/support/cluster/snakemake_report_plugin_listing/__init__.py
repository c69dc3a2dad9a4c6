"""A reporter for Snakemake that only prints the files that a report would show."""

from snakemake_interface_report_plugins.reporter import ReporterBase


class Reporter(ReporterBase):
    def __post_init__(self):
        pass

    def render(self):
        for category in self.results.values():
            for records in category.values():
                print(*(record.path for record in records), sep="\n")
