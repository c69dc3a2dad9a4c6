"""Read a panel of the user's, and say what it is."""

import pickle
import sys
import warnings
from pathlib import Path

from common import job

from tensorfe.inference.checks import check_instruments
from tensorfe.replication.estimates.headline import about_panel
from tensorfe.replication.estimates.panels import effects_text, load_panel
from tensorfe.replication.estimates.records import Estimation, PanelSpec, describe
from tensorfe.replication.files import write_json


def read_panel(
    panel: Path, about: Path, spec: PanelSpec, estimation: Estimation, stamp: str
) -> None:
    """`stamp`, the file's size and date, only makes Snakemake rerun the job if that is replaced."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        data, basis = load_panel(spec)
    doubts = [warning.message for warning in caught if warning.category is UserWarning]
    sys.stderr.writelines(f"{doubt}\n" for doubt in doubts)
    # `basis` counts the dropped rows.
    shown = [str(doubt) for doubt in doubts if getattr(doubt, "kind", "") != "dropped rows"]
    facts = about_panel(data, estimation) | {
        "title": spec["title"],
        "basis": f"{basis} {effects_text(estimation['within'])}",
        "kind": "other",
        "files": {"data": describe(Path(spec["file"]), spec.get("source", "your own file"))},
        "reading_warnings": list(dict.fromkeys(shown)),
    }
    try:
        if data.instruments:
            check_instruments(data, estimation["within"], False)
    except ValueError as error:
        facts["no_orthogonal_iv"] = str(error)
    panel.write_bytes(pickle.dumps(data))
    write_json(about, facts)


if __name__ == "__main__":
    with job(snakemake) as arguments:
        read_panel(**arguments)
