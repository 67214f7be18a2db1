name: London Stock Exchange
first_year: 2002
time_zone: Europe/London
half_day_end: "12:30"
holidays:
  - {name: New Year's Day, date: 01-01, observed: next weekday}
  - {name: Good Friday, easter: -2}
  - {name: Easter Monday, easter: 1}
  - {name: Early May bank holiday, date: first monday of may, except_years: [2020]}
  - {name: Spring bank holiday, date: last monday of may, except_years: [2002, 2012, 2022]}
  - {name: Summer bank holiday, date: last monday of august}
  - {name: Christmas Day, date: 12-25, observed: next weekday}
  - {name: Boxing Day, date: 12-26, observed: next weekday}
  - {name: Golden Jubilee, date: 2002-06-03}
  - {name: Spring bank holiday, date: 2002-06-04}
  - {name: Royal wedding, date: 2011-04-29}
  - {name: Spring bank holiday, date: 2012-06-04}
  - {name: Diamond Jubilee, date: 2012-06-05}
  - {name: Early May bank holiday, date: 2020-05-08}
  - {name: Spring bank holiday, date: 2022-06-02}
  - {name: Platinum Jubilee, date: 2022-06-03}
  - {name: State funeral of Elizabeth II, date: 2022-09-19}
  - {name: Coronation of Charles III, date: 2023-05-08}
half_days:
  - {name: Christmas Eve, date: 12-24, observed: previous weekday}
  - {name: New Year's Eve, date: 12-31, observed: previous weekday}
