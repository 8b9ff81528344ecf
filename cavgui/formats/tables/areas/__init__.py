"""Tables of areas. `guessing` makes an `Interpretation`, which `down` or `across` then follows."""
