"""What `reading="paper"` stands for: the choices of `tugbench readings`."""

SHARED = {"init": "uniform", "repair": "redraw"}
IDPSO = {**SHARED, "ties": "replace", "order": "ship", "velocity": "ships"}
BDPSO = {**SHARED, "ties": "keep", "velocity": "tugs"}
GA = {**SHARED, "selection": "roulette", "cut": "tug", "mutate": "redraw", "elite": False}
