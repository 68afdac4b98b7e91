"""`local-search` and `auto`: searches that are free of the hybrid rule.

The files here are the drivers, which spend a budget:

- `local_search`, `auto`: the two methods, in the paper's problem.
- `front`: `auto` for two objectives.
- `parameters`, `threads`: what the drivers share.
- `periods/`: their strategy in one busy period, which says what engine to run next.

The engines:

- `beam/`: beam search over partial schedules.
- `labelling/`: exact labelling over the same states, which settles one deadline.
- `packing/`: heuristics for the makespan of ships that all differ.
- `harbour/`: annealing over ruin and recreate, with the two methods' drivers in a harbour.
- `port/`: `auto`'s driver where there are resources, allowed tugs or tardiness.
"""
