name: Euronext Paris
first_year: 2002
time_zone: Europe/Paris
half_day_end: "14:00"
holidays:
  - {name: New Year's Day, date: 01-01}
  - {name: Good Friday, easter: -2}
  - {name: Easter Monday, easter: 1}
  - {name: Labour Day, date: 05-01}
  - {name: Christmas Day, date: 12-25}
  - {name: Boxing Day, date: 12-26}
half_days:
  - {name: Christmas Eve, date: 12-24}
  - {name: New Year's Eve, date: 12-31}
