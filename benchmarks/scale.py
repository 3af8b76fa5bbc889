"""From file to file on the whole globe: wall time, memory and scaling. Needs 12 GB in DIR."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import xarray as xr

from benchmarks.race import within

WORKERS = 2
# Writing the result as a user of xarray would. Reading it first is not timed.
_WRITE_BY_XARRAY = """
import sys, time, xarray
result, started = xarray.load_dataset(sys.argv[1])[["spei"]].drop_encoding(), time.perf_counter()
result.to_netcdf(sys.argv[2], encoding={"spei": {"zlib": True, "complevel": 1}})
print(time.perf_counter() - started)
"""


class Cost(NamedTuple):
    seconds: float
    gigabytes: float

    def __str__(self):
        return f"{self.seconds:.1f} s, {self.gigabytes:.2f} GB"


def measured(*arguments):
    os.sync()  # so that the last command's writing is not charged to this one
    started = time.perf_counter()
    job = subprocess.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, job.returncode, usage = os.wait4(job.pid, 0)
    if job.returncode:
        raise SystemExit(f"failed: {arguments}")
    return Cost(time.perf_counter() - started, usage.ru_maxrss * 1024 / 1e9)


class Globe:
    def __init__(self, folder, rows):
        self.folder = folder / str(rows)
        self.inputs = [
            self.folder / f"synthetic.1901.2023.{name}.dat.nc" for name in ("pre", "pet")
        ]
        if not all(map(Path.exists, self.inputs)):
            measured("-m", "benchmarks.globe", self.folder, "--rows", rows)
        self.data = ("--pre", self.inputs[0], "--pet", self.inputs[1])

    def gridrisk(self, out, *arguments, workers=WORKERS):
        target = self.folder / out
        shutil.rmtree(target) if target.is_dir() else target.unlink(missing_ok=True)
        return measured("-m", "gridrisk", *arguments, "--out", target, "--workers", workers)

    def study(self, *flags, workers=WORKERS):
        cost = self.gridrisk("study", "run", *self.data, *flags, workers=workers)
        return cost, json.loads((self.folder / "study/run.json").read_text())["stage_seconds"]


def report(what, ratio, target, detail):
    met = ratio >= target if target > 0 else ratio <= -target
    limit = f"{'at least' if target > 0 else 'at most'} {abs(target):g}"
    print(f"{what}: {ratio:.2f} ({limit}, {'met' if met else 'MISSED'})\n    {detail}", flush=True)


def file_to_file(globe):
    ours, theirs = globe.folder / "spei.nc", globe.folder / "peer.nc"
    plain = min(
        globe.gridrisk(ours.name, "index", "spei", *globe.data, "--compression", "none")
        for _ in range(2)
    )
    peer = measured("-m", "benchmarks.peer_script", *globe.inputs, theirs, WORKERS)
    with xr.open_dataset(ours) as first, xr.open_dataset(theirs) as second:
        rows = [each["spei"][:, 270:280].values for each in (first, second)]
    inside = np.abs(rows[0]) < 3.09
    agreement = within(rows[0][inside], rows[1][inside], 1e-4)
    report(
        "index, times as fast as climate-indices",
        peer.seconds / plain.seconds,
        3,
        f"{plain} against {peer}; {agreement}",
    )
    writing = float(subprocess.check_output([sys.executable, "-c", _WRITE_BY_XARRAY, ours, theirs]))
    theirs.unlink()
    packed = globe.gridrisk(ours.name, "index", "spei", *globe.data)
    report(
        "index with zlib, times as fast as xarray's writing alone",
        writing / packed.seconds,
        1,
        f"{packed} against {writing:.1f} s",
    )


def scaling(globe, tenth):
    (small, small_stages), (large, stages) = tenth.study(), globe.study()
    report("study, GB beyond --memory 2GB", large.gigabytes - 2, -0.5, f"{large}; {stages}")
    report(
        "study, time for ten times the cells",
        large.seconds / small.seconds,
        -11,
        f"{large} against {small}; {small_stages}",
    )
    small, large = (
        each.gridrisk("events", "events", each.folder / "study/index.nc") for each in (tenth, globe)
    )
    report(
        "events, time for ten times the cells",
        large.seconds / small.seconds,
        -11,
        f"{large} against {small}",
    )
    alone = globe.study(workers=1)[1]
    for name in ("index", "runs", "events", "risk", "trend"):
        report(
            f"{name}, two workers against one",
            alone[name] / stages[name],
            1.7,
            f"{stages[name]:.1f} s against {alone[name]:.1f} s",
        )
    small, large = (each.study("--memory", "400MB")[0] for each in (tenth, globe))
    report(
        "study, GB beyond --memory 400MB",
        large.gigabytes - 0.4,
        -0.5,
        f"{large}; a tenth of the cells: {small}",
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(prog="python -m benchmarks.scale", description=__doc__)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument("--only", choices=["index", "study"])
    arguments = parser.parse_args()
    whole, part = (Globe(arguments.folder, rows) for rows in (360, 114))
    part.study()  # compiles
    if arguments.only != "study":
        file_to_file(whole)
    if arguments.only != "index":
        scaling(whole, part)
