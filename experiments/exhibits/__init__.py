"""Tables, figures and the page, made from stored runs with no solving."""
