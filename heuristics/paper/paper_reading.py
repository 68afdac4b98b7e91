"""What `reading="paper"` stands for: the choice of `tugbench readings`."""

SHARED = {"init": "uniform", "repair": "add"}
IDPSO = {**SHARED, "ties": "replace", "velocity": "cells", "order": "ship"}
BDPSO = {**SHARED, "ties": "keep", "velocity": "tugs"}
GA = {**SHARED, "selection": "roulette", "cut": "tug", "mutate": "child", "elite": True}
