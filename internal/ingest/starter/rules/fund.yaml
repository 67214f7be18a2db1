# What a fund holds. Each list of holdings is a composition of FUND, until the next.
family: fund
currency: USD
time_zone: America/New_York
calendar: {exchange: XNYS}
session: {open: "09:30", end: "16:00"}

indices:
  - {code: FUND, name: Fund holdings}
  - {code: FUNDG, name: Fund holdings gross return, kind: gross, underlying: FUND}
