"""The closing summary, on standard output."""

import pandas as pd

from gridrisk.cli.messages import printable
from gridrisk.study.pipeline import Outcome

_WORST = 5


def print_summary(outcome: Outcome) -> None:
    if index := outcome.index:
        scales = index["scale"] if isinstance(index["scale"], list) else [index["scale"]]
        names = ", ".join(f"{index['name'].upper()}-{scale}" for scale in scales)
        first, last = index["calibration"]
        print(f"{names}: {index['distribution']} law, calibrated on {first}-{last}.")
    if runs := outcome.runs:
        print(f"Drought runs: {runs['runs']:,} in {runs['cells']:,} series.")
    if outcome.events is not None:
        _print_events(outcome.events)
    names = ", ".join(path.name for path in outcome.files)
    print(printable(f"Wrote {names} in {outcome.files[0].parent.resolve()}"))


def _print_events(events: pd.DataFrame) -> None:
    if events.empty:
        print("Events: no drought meets the threshold, the least area and the least duration.")
        return
    worst = events.nlargest(_WORST, "severity")
    shown = worst.loc[:, :"end"].map(printable).rename(columns=printable)
    shown["months"] = worst["duration"]
    shown["area (km2)"] = worst["area_km2"].map("{:,.0f}".format)
    shown["severity"] = worst["severity"].map("{:.3e}".format)
    shown["centre"] = [
        f"{abs(lat):.2f} {'NS'[lat < 0]}, {abs(lon):.2f} {'EW'[lon < 0]}"
        for lat, lon in zip(worst["centroid_lat"], worst["centroid_lon"], strict=True)
    ]
    print(f"Events: {len(events):,}. The worst, by severity in month km2:\n")
    print(shown.to_string(index=False), end="\n\n")
