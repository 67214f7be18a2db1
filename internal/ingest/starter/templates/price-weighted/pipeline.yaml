  # One share of each stock, whatever the actions: the split in data/actions.csv moves the divisor.
  - {code: MINEPW, name: My price-weighted index, weighting: price}
