"""Download, clean and estimate on a generated file of the real size, served on loopback."""

import timing  # noqa: F401  # isort: skip

import json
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

from tensorfe.replication.beer.synthetic import write_synthetic
from tensorfe.replication.workflow.settings import defaults

ELASTICITY = -3.0
MEASURE = """
import resource, sys, time
began = time.perf_counter()
{}
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
peak /= 2**30 if sys.platform == "darwin" else 2**20
print(f"{{time.perf_counter() - began:.1f}} s, {{peak:.2f}} GB")
"""


def measured(code: str, folder: Path) -> str:
    command = [sys.executable, "-c", MEASURE.format(code)]
    return subprocess.check_output(command, cwd=folder, text=True).strip()


def main(served: Path, work: Path) -> None:
    with ProcessPoolExecutor(1) as pool:  # apart, as a child's peak memory starts at its parent's
        made = pool.submit(write_synthetic, served, 0, ELASTICITY, (45, 48), (788, 89), 399, 0.32)
        planted = made.result()
    shutil.make_archive(str(served / "wber"), "zip", served, "wber.csv")
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), partial(SimpleHTTPRequestHandler, directory=served)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()
    address = f"http://127.0.0.1:{server.server_port}"
    urls = {"sales": [f"{address}/wber.zip"], "barley": [f"{address}/barley.csv"], "products": []}
    (work / "config.json").write_text(json.dumps({"beer": {"urls": urls}}))

    began = time.perf_counter()
    options = ["--cores", "1", "--quiet", "all", "--configfile", "config.json"]
    subprocess.run(
        ["tensorfe-reproduce", *options, "--", "results/estimates/beer.json"], cwd=work, check=True
    )
    print(f"fetch, clean and estimate: {time.perf_counter() - began:.0f} s")
    found = json.loads((work / "results/estimates/beer.json").read_text())
    for step in found["account"]["steps"]:
        print(f"  {step['step']:52} {step['lost']:>10,} {step['left']:>10,}")
    is_planted = found["account"]["products"] == list(map(str, planted["products"]))
    print(f"block {found['shape']}, the planted products: {is_planted}")
    row = found["table"]["orthogonal"]
    print(f"elasticity {row['estimate'][0]:.3f} ({row['se_hac'][0]:.3f}), planted {ELASTICITY}")

    cleaning = (
        "from pathlib import Path; from tensorfe.replication.beer.dominicks import clean; "
        f"clean(Path('wber.zip'), Path('barley.csv'), {defaults()['beer']['sample']})"
    )
    print("cleaning alone:        ", measured(cleaning, served))
    print("pandas.read_csv alone: ", measured("import pandas; pandas.read_csv('wber.zip')", served))


if __name__ == "__main__":
    with TemporaryDirectory() as served, TemporaryDirectory() as work:
        main(Path(served), Path(work))
