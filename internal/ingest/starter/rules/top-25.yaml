# The 25 largest stocks by free-float capitalisation, chosen each quarter. instruments.csv must give their shares.
family: top-25
currency: USD
time_zone: America/New_York
calendar: {exchange: XNYS}
session: {open: "09:30", end: "16:00"}

indices:
  - {code: TOP25, name: Top 25 capped}
  - {code: TOP25G, name: Top 25 capped gross return, kind: gross, underlying: TOP25}

review:
  selection: # The best 20 are in. Of places 21 to 30, members go first.
    - {index: TOP25, size: 25, sure: 20, buffer_to: 30}
  weighting: {cap: 10%}
