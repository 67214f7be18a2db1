  # Their cash earns or costs the rate of the series ESTR in data/interest.csv.
  - {code: MINEX3, name: My index leverage x3, kind: leverage, underlying: MINEG, factor: 3, interest: ESTR, threshold: 15%}
  - {code: MINES, name: My index short, kind: leverage, underlying: MINEG, factor: -1, interest: ESTR, cost: 0.2%, threshold: 25%, at_threshold: suspend}
  - {code: MINEER, name: My index excess return, kind: excess_return, underlying: MINEG, interest: ESTR}
