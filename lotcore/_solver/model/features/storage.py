"""Shared storage: limits on the summed volume of stock."""

import numpy as np

from lotcore._solver.model.builder import Builder, weighted_total


def add(model: Builder) -> None:
    storages = model.instance.storages
    volume = np.array([weighted_total(volumes, model.stock) for volumes in storages.volume], object)
    floor = np.where(storages.min_volume > 0, storages.min_volume, -np.inf)
    model.require("storage", volume, at_least=floor, at_most=storages.capacity)
