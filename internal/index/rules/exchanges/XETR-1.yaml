name: Xetra
first_year: 2002
time_zone: Europe/Berlin
half_day_end: "14:00"
holidays:
  - {name: New Year's Day, date: 01-01}
  - {name: Good Friday, easter: -2}
  - {name: Easter Monday, easter: 1}
  - {name: Labour Day, date: 05-01}
  - {name: Whit Monday, date: 2007-05-28}
  - {name: Whit Monday, easter: 50, first_year: 2015, last_year: 2021}
  - {name: Day of German Unity, date: 10-03, first_year: 2014, last_year: 2021}
  - {name: Reformation Day, date: 2017-10-31}
  - {name: Christmas Eve, date: 12-24}
  - {name: Christmas Day, date: 12-25}
  - {name: Boxing Day, date: 12-26}
  - {name: New Year's Eve, date: 12-31}
half_days:
  - {name: Last trading day of the year, date: 12-30, observed: previous weekday, first_year: 2010}
