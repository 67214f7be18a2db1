# Every stock of the data folder, at equal weights that are reset each quarter.
family: equal
currency: USD
time_zone: America/New_York
calendar: {exchange: XNYS}
session: {open: "09:30", end: "16:00"}

indices:
  - {code: EQUAL, name: Equal weight}
  - {code: EQUALG, name: Equal weight gross return, kind: gross, underlying: EQUAL}

review:
  selection: [{index: EQUAL, size: rest}]
  weighting: {by: equal}
