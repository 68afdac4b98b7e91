def solve(instance, rng, evaluate):
    while True:
        evaluate(evaluate.repair(rng.random(evaluate.shape) < 0.3))
