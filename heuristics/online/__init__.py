"""Dispatch without hindsight: the simulator, what a policy is shown, and the policies."""
