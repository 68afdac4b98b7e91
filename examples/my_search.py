"""A hill climber over assignment matrices, as an example of an algorithm of your own."""


def solve(instance, rng, evaluate, flips=2):
    tugs, ships = evaluate.shape
    current = evaluate.repair(rng.random((tugs, ships)) < 0.5, trim=True)
    value = evaluate(current)
    while not evaluate.exhausted:
        neighbour = current.copy()
        for _ in range(flips):
            neighbour[rng.integers(tugs), rng.integers(ships)] ^= 1
        neighbour = evaluate.repair(neighbour, trim=True)
        if (tried := evaluate(neighbour)) <= value:
            current, value = neighbour, tried
    return current
