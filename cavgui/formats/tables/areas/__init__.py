"""Tables of areas. `guessing` makes a `Reading`, which `down` or `across` then follows."""
