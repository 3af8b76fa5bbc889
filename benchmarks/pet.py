"""PET against climate-indices and pyet. Of those, only the first has Thornthwaite's method."""

import climate_indices
import numpy as np
import pandas as pd
import pyet
import xarray as xr
from climate_indices import pm_eto

import gridrisk as gr
from benchmarks import cubes
from benchmarks.race import Race
from benchmarks.spine import CLIMATE_INDICES


def _weather(shrink):
    """Stamped mid-month, since the peers take the sun of the day that they are given."""
    pre, pet = cubes.climate(100 // shrink, 200)
    tmin = (
        (pet / 6)
        .assign_attrs(units="degC")
        .rename("tmin")
        .assign_coords(time=cubes.TIME + pd.Timedelta(days=15))
    )
    tmax = tmin.copy(data=tmin.values + 14 - np.log1p(pre.values)).rename("tmax")
    return (
        tmin,
        tmax,
        tmin.copy(data=(tmin.values + tmax.values) / 2),
        tmin.lat.broadcast_like(tmin[0]),
    )


def _agreement(tolerance, *, daily):
    def compare(ours, peer):
        days = ours.time.dt.days_in_month.values[:, None, None] if daily else 1
        peer = peer.transpose(*ours.dims).values if hasattr(peer, "dims") else peer
        apart = np.abs(ours.values.sum(0, float) / (days * peer).sum(0, float) - 1).max()
        assert apart < tolerance, apart
        return f"cells' totals differ by {apart:.2%} at most"

    return compare


def thornthwaite(shrink):
    tmean = _weather(shrink)[2].assign_coords(time=cubes.TIME)
    return Race(
        CLIMATE_INDICES,
        1,
        lambda: gr.pet.thornthwaite(tmean),
        lambda: climate_indices.pet_thornthwaite(tmean, tmean.lat),
        _agreement(0.001, daily=False),
        tmean.size,
    )


def hargreaves(shrink):
    tmin, tmax, tmean, lat = _weather(shrink)
    return Race(
        "pyet",
        1,
        lambda: gr.pet.hargreaves(tmin, tmax),
        lambda: pyet.hargreaves(tmean, tmax, tmin, np.radians(lat)),
        _agreement(0.01, daily=True),
        tmin.size,
    )


def hargreaves_by_days(shrink):
    """The peer takes only daily data, so it gets the same values as so many days."""
    tmin, tmax, _, _ = _weather(shrink)
    days = {"time": pd.date_range("1901-01-01", periods=len(tmin))}
    daily = tmin.assign_coords(days), tmax.assign_coords(days)

    def compare(ours, peer):
        # Each value over its own weather term is the sun's, which is alike in a year's mean.
        weather = ((tmin + tmax) / 2 + 17.8).values * np.sqrt(tmax - tmin).values
        suns = (ours.values / weather).sum(0, float) / cubes.TIME.days_in_month.values.sum()
        apart = np.abs(
            suns / (peer.transpose(*ours.dims).values / weather)[:1461].mean(0, float) - 1
        ).max()
        assert apart < 0.001, apart
        return f"mean radiation terms differ by {apart:.2%} at most"

    return Race(
        CLIMATE_INDICES,
        1,
        lambda: gr.pet.hargreaves(tmin, tmax),
        lambda: climate_indices.pet_hargreaves(*daily, tmin.lat),
        compare,
        tmin.size,
    )


def _penman_race(shrink, name, peer):
    tmin, tmax, tmean, lat = _weather(shrink)
    rs, dewpoint = (each.drop_attrs().rename(None) for each in (6 + tmax / 3, tmin - 2))
    wind = xr.full_like(rs, 2.5)
    return Race(
        name,
        1,
        lambda: gr.pet.penman_monteith(tmin, tmax, radiation=rs, dewpoint=dewpoint, wind=wind),
        lambda: peer(tmin, tmax, tmean, lat, rs, dewpoint, wind),
        _agreement(0.01, daily=True),
        tmin.size,
    )


def penman_monteith(shrink):
    def peer(tmin, tmax, tmean, lat, rs, dewpoint, wind):
        return pyet.pm_fao56(
            tmean,
            wind,
            rs=rs,
            tmax=tmax,
            tmin=tmin,
            ea=pyet.calc_e0(dewpoint),
            elevation=0,
            lat=np.radians(lat),
        )

    return _penman_race(shrink, "pyet", peer)


def penman_monteith_on_arrays(shrink):
    def peer(tmin, tmax, tmean, lat, rs, dewpoint, wind):
        rows = [
            climate_indices.pet_penman_monteith(
                tmin.values[:, row],
                tmax.values[:, row],
                latitude,
                0.0,
                wind.values[:, row],
                tmin.time.dt.dayofyear.values[:, None],
                humidity=pm_eto.HumidityInputs(tdew_celsius=dewpoint.values[:, row]),
                radiation=pm_eto.RadiationInputs(solar_radiation_mj_m2_day=rs.values[:, row]),
            )
            for row, latitude in enumerate(tmin.lat.values)
        ]
        return np.stack(rows, axis=1)

    return _penman_race(shrink, CLIMATE_INDICES, peer)
