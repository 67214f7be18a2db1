family: own
currency: EUR
time_zone: Europe/Paris
session: {open: "09:00", end: "17:30"}
calendar: {exchange: XPAR}
indices:
  - {code: P}
  - {code: DP, kind: dividend_points, underlying: P}
