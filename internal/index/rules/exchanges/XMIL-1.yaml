name: Borsa Italiana
first_year: 2002
time_zone: Europe/Rome
holidays:
  - {name: New Year's Day, date: 01-01}
  - {name: Good Friday, easter: -2}
  - {name: Easter Monday, easter: 1}
  - {name: Labour Day, date: 05-01}
  - {name: Ferragosto, date: 08-15}
  - {name: Christmas Eve, date: 12-24}
  - {name: Christmas Day, date: 12-25}
  - {name: Saint Stephen's Day, date: 12-26}
  - {name: New Year's Eve, date: 12-31}
