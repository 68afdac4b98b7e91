"""From bytes to cells, and back: encodings, sheets, and the table and headers in them."""
