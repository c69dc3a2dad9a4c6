"""How long a run's jobs will take on this machine, roughly."""

import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from joblib import cpu_count
from threadpoolctl import threadpool_limits

from tensorfe.replication.config.cli import is_local_run
from tensorfe.simulation import paper_estimators
from tensorfe.simulation.engine.costs import reuse_freed_memory, round_seconds
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.studies import expand
from workflow.support import raw_files

TABLE1_RULES = ("read_sales", "clean", "estimate")


@dataclass(frozen=True)
class Forecast:
    """What the progress bar asks of a run. Costs are in the units of `round_seconds`."""

    chunks: dict[str, float]  # the cost of each that is still to be made
    settings: dict[str, Any]
    resources: Any  # Snakemake's settings of the cores, and of the jobs that a cluster may run

    def cores(self) -> int:
        """On a cluster, this supposes that no job waits in the queue."""
        if is_local_run():
            return min(self.resources.cores or 1, cpu_count())
        return self.resources.nodes or self.resources.cores or 1

    def pace(self) -> float:
        """The seconds that a unit of cost takes here, from the quickest of a few small rounds."""
        study: Any = {"design": "growing", "parameters": {}, "sizes": [40], "rounds": 1}
        (task,) = expand(study | {"estimators": paper_estimators()}, 0)[0].tasks
        reuse_freed_memory()  # as the jobs do: page faults can double a round's time
        times = []
        with threadpool_limits(1):
            for number in range(20):  # the first dozen can be slow, as the process warms up
                began = time.thread_time()
                run_rounds(task, number, number + 1)
                times.append(time.thread_time() - began)
        return min(times) / round_seconds(task)

    def long_jobs(self, counts: dict[str, int]) -> dict[str, float]:
        """The cost of each long job by its first output, given how many jobs each rule has."""
        jobs = dict(self.chunks) if "simulate" in counts else {}
        # Until the checkpoint has run, Snakemake's counts leave out the jobs on the beer data.
        is_hidden = "read_sales" in counts and bool({"paper", "verify"} & counts.keys())
        placed = raw_files.placed().keys() & {"sales", "copy"}
        expects_beer = bool(placed) or not self.settings["offline"]
        for rule, (output, of_beer, of_synthetic) in self._dataset_jobs().items():
            beer = output.format("beer")
            is_due = is_hidden and ("verify" in counts or rule in TABLE1_RULES)
            if is_due and expects_beer and not Path(beer).exists():
                jobs[beer] = of_beer
            costs = {beer: of_beer} if expects_beer and not is_hidden else {}
            costs |= {output.format("synthetic"): of_synthetic} if of_synthetic else {}
            missing_first = sorted(costs, key=lambda path: Path(path).exists())
            jobs |= {path: costs[path] for path in missing_first[: counts.get(rule, 0)]}
        return jobs

    def _dataset_jobs(self) -> dict[str, tuple[str, float, float]]:
        """By rule: its first output, and its cost on the beer data and on the synthetic sales."""
        beer, fits = self.settings["beer"], "results/estimates/{}/"
        planted, readings = beer["planted"], len(list(filter(None, beer["readings"].values())))
        draws = len(planted["elasticities"]) * (planted["draws"] + 2 * planted["weighted_draws"])
        placebos = self.settings["estimation"]["placebo_rounds"]
        size = self.settings["synthetic"]["file"]["block"][0] / 45  # a smoke run's is smaller
        return {
            "read_sales": ("data/derived/{}/sales.npz", 90, 0),
            "clean": ("data/derived/{}/panel.csv", 8, 4),
            "estimate": (fits + "headline.csv", 90, 6),
            "estimate_variants": (fits + "variants.csv", 110, 6),
            "estimate_readings": (fits + "readings.csv", 4.5 * readings, 2 * readings * size**3),
            "run_placebo": (fits + "placebo.json", 20 + placebos / 2, placebos * size**3 / 4),
            "plant": ("results/planted/{}.json", 10 + 2 * draws, draws * size**3),
        }
