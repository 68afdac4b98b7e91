"""Each figure is a function that draws on an `ax`, beside one that gives its data."""
