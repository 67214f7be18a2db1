name: Euronext Lisbon
first_year: 2002
time_zone: Europe/Lisbon
half_day_end: "13:00"
holidays:
  - {name: New Year's Day, date: 01-01}
  - {name: Good Friday, easter: -2}
  - {name: Easter Monday, easter: 1}
  - {name: Labour Day, date: 05-01}
  - {name: Christmas Day, date: 12-25}
  - {name: Boxing Day, date: 12-26}
  # Portugal's own holidays, until Lisbon took Euronext's calendar.
  - {name: Carnival, easter: -47, last_year: 2002}
  - {name: Freedom Day, date: 04-25, last_year: 2002}
  - {name: Corpus Christi, easter: 60, last_year: 2002}
  - {name: Portugal Day, date: 06-10, last_year: 2002}
  - {name: Assumption, date: 08-15, last_year: 2002}
  - {name: Republic Day, date: 10-05, last_year: 2002}
  - {name: All Saints' Day, date: 11-01, last_year: 2002}
  - {name: Restoration of Independence, date: 12-01, last_year: 2002}
  - {name: Immaculate Conception, date: 12-08, last_year: 2002}
  - {name: Christmas Eve, date: 12-24, last_year: 2002}
half_days:
  - {name: Christmas Eve, date: 12-24}
  - {name: New Year's Eve, date: 12-31}
