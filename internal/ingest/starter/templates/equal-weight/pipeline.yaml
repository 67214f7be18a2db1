  # The best of MINE by a score, equally weighted, less 50 points a year.
  - {code: BEST, name: My best two}
  - {code: BESTG, name: My best two gross return, kind: gross, underlying: BEST}
  - {code: BESTD, name: My best two less 50 points, kind: decrement, underlying: BESTG, points: 50}

review: # divisor backtest applies each one.
  dates: # These fit the few days in data/. Without them a review is in force after the third Friday.
    cut_off: {day: first trading day}
    weighting: {day: first trading day, trading_days: 1}
    effective: {day: first trading day, trading_days: 3}
  selection:
    - {index: BEST, from: MINE, size: 2}
  ranking: {by: score, score: esg} # From data/scores.csv.
  weighting: {by: equal}
