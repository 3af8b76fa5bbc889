"""Potential evapotranspiration from monthly weather, in mm per month."""

from gridrisk.pet.methods import hargreaves, penman_monteith, thornthwaite

__all__ = ["hargreaves", "penman_monteith", "thornthwaite"]
