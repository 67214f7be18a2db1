  # They move with the dollar's rate in data/fx.csv too.
  - {code: MINEUSD, name: My index in dollars, kind: currency, underlying: MINE, currency: USD}
  - {code: MINENUSD, name: My index net return in dollars, kind: currency, underlying: MINEN, currency: USD}
