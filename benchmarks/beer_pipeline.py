"""The whole beer stage, on a generated file of the real size that is served on loopback."""

import timing  # noqa: F401  # isort: skip

import json
import resource
import shutil
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.estimates.records import read_dataset
from tensorfe.replication.verdicts.reading_comparison import compare_readings

sys.path += [str(Path(__file__).parents[1] / name) for name in ("tests", "workflow/scripts")]
from support import author

ELASTICITY = -3.0
PLANTED = ("zeros kept", "zeros in price, most complete")
TARGETS = (
    "results/tables/table1_beer.csv",
    "results/tables/whole_sample_beer.md",
    "figures/figure1_beer.png",
    "figures/readings_beer.png",
)
LIMITS = {"seconds": 300, "gigabytes": 3}


def generate(folder: Path) -> None:
    """52 products are complete, so the pick of 45 matters; 68 more enter late and have gaps."""
    planted = write_synthetic(folder, 0, ELASTICITY, (120, 62), (788, 89), 399, 0.24)
    rows, rng = pd.read_csv(folder / "wber.csv", dtype="category"), np.random.default_rng(0)
    entries = {upc: rng.integers(91, 211) for upc in planted["products"][52:]}
    entry = rows.UPC.astype("int64").map(entries)
    is_absent = (rows.WEEK.astype(int) < entry) | (entry.notna() & (rng.random(len(rows)) < 0.4))
    rows[~is_absent].to_csv(folder / "wber.csv", index=False)
    author.close_best_store(folder / "wber.csv", range(151, 155))
    shutil.make_archive(str(folder / "wber"), "zip", folder, "wber.csv")


def run_stage(address: str, work: Path) -> dict[str, float]:
    """Seconds on the clock and of processor time, and the largest job's peak memory."""
    urls = {"sales": [f"{address}/wber.zip"], "barley": [f"{address}/barley.csv"], "products": []}
    urls |= {"copy": [], "barley_bls": []}
    (work / "config.json").write_text(json.dumps({"beer": {"urls": urls}}))
    options = ["--cores", "2", "--quiet", "all", "--configfile", "config.json"]
    began = time.perf_counter()
    subprocess.run(["tensorfe-reproduce", *options, "--", *TARGETS], cwd=work, check=True)
    used = resource.getrusage(resource.RUSAGE_CHILDREN)
    return {
        "seconds": time.perf_counter() - began,
        "processor seconds": used.ru_utime + used.ru_stime,
        "gigabytes": used.ru_maxrss / (2**30 if sys.platform == "darwin" else 2**20),
    }


def main(served: Path, work: Path) -> bool:
    with ProcessPoolExecutor(1) as pool:  # apart, as a child's peak memory starts at its parent's
        pool.submit(generate, served).result()
    handler = partial(SimpleHTTPRequestHandler, directory=served)
    server = ThreadingHTTPServer(("127.0.0.1", 0), handler)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    with ProcessPoolExecutor(1) as pool:  # apart, so that only the workflow's children count
        cost = pool.submit(run_stage, f"http://127.0.0.1:{server.server_port}", work).result()
    print(", ".join(f"{value:.3g} {unit}" for unit, value in cost.items()), f"(limits: {LIMITS})")
    passes = all(cost[unit] <= limit for unit, limit in LIMITS.items())

    found = read_dataset(work / "results/estimates/beer" / name for name in author.FILES)
    print(f"{found['account']['file']}; block {found['shape']}; planted elasticity {ELASTICITY}")
    print((work / "results/tables/whole_sample_beer.md").read_text())
    for name in PLANTED:
        comparison = compare_readings(found, author.printed_table(served, name, (45, 48), 5))
        gaps = [(comparison.distance(reading), reading.name) for reading in comparison.readings]
        best = sorted(gap for gap in gaps if gap[0] is not None)[:2]
        print(f"planted {name!r}:", "; then ".join(f"{n!r} at {gap:.4f}" for gap, n in best))
        passes &= [reading.name for reading in comparison.nearest] == [name]
    return passes


if __name__ == "__main__":
    with TemporaryDirectory() as served, TemporaryDirectory() as work:
        sys.exit(
            0 if main(Path(served), Path(work)) else "A limit or a planted reading was missed."
        )
