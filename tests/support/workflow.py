"""Run the real Snakemake workflow in a scratch folder."""

import re
import subprocess
import sys
from collections import Counter
from pathlib import Path

import yaml

ROOT = Path(__file__).parents[2]


def command(folder, config, project=ROOT, *options):
    """Offline, unless the config gives addresses of its own."""
    folder.mkdir(parents=True, exist_ok=True)
    file = folder / "test config.yaml"
    file.write_text(yaml.safe_dump({"offline": True} | config, sort_keys=False), encoding="utf-8")
    where = ["--snakefile", project / "Snakefile", "--directory", folder, "--configfile", file]
    return [sys.executable, "-m", "snakemake", "--cores", "8", *where, *options]


def run(folder, config, *options, project=ROOT, env=None, succeeds=True, quiet=False):
    """The output: with Snakemake's account of each job, unless `quiet`."""
    options = options if quiet else ("--printshellcmds", *options)
    done = subprocess.run(
        command(folder, config, project, *options),
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        env=env,
        timeout=600,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-4000:]
    return done.stdout


def jobs(output):
    """How many jobs of each rule were run, or would be."""
    return Counter(re.findall(r"^(?:local)?(?:rule|checkpoint) (\w+):", output, re.MULTILINE))
