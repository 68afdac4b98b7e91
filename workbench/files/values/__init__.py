"""From cells to values: numbers, lengths, dates and times."""
