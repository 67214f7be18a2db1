  # The gross dividends since the last reset day, in points of MINE.
  - {code: MINEDP, name: My index dividend points, kind: dividend_points, underlying: MINE, reset: {month: december, day: third friday}}
