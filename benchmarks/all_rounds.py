"""The processor time of the paper's simulations, scaled up from one round in 500 of every task."""

import timing  # noqa: F401  # isort: skip

import time

from tensorfe.replication.config.settings import load_settings
from tensorfe.simulation.engine.costs import reuse_freed_memory
from tensorfe.simulation.engine.rounds import run_rounds
from tensorfe.simulation.engine.studies import expand

ONE_IN = 500
PAPER = ("growing", "growing_third", "fixed_3d", "fixed_4d")  # the studies of the target `paper`
settings, totals = load_settings({}), {"paper": 0.0, "all": 0.0}
reuse_freed_memory()
for name, study in settings["studies"].items():
    minutes, count = 0.0, max(study["rounds"] // ONE_IN, 1)
    for task in (task for setting in expand(study, settings["seed"]) for task in setting.tasks):
        run_rounds(task, count, count + 1)  # the first round pays for memory and caches
        began = time.process_time()
        run_rounds(task, 0, count)
        minutes += (time.process_time() - began) * study["rounds"] / count / 60
    print(f"{name:20} {minutes:5.1f} min", flush=True)
    totals["all"] += minutes
    totals["paper"] += minutes if name in PAPER else 0
for name, minutes in totals.items():
    print(f"{name:20} {minutes:5.1f} min")
