name: New York Stock Exchange
first_year: 2002
time_zone: America/New_York
half_day_end: "13:00"
holidays:
  - {name: New Year's Day, date: 01-01, observed: monday if sunday} # The Friday before ends a year, and stays open.
  - {name: Martin Luther King Jr. Day, date: third monday of january, first_year: 1998}
  - {name: Washington's Birthday, date: third monday of february}
  - {name: Good Friday, easter: -2}
  - {name: Memorial Day, date: last monday of may}
  - {name: Juneteenth, date: 06-19, observed: nearest weekday, first_year: 2022}
  - {name: Independence Day, date: 07-04, observed: nearest weekday}
  - {name: Labor Day, date: first monday of september}
  - {name: Thanksgiving Day, date: fourth thursday of november}
  - {name: Christmas Day, date: 12-25, observed: nearest weekday}
  - {name: Day of mourning for Ronald Reagan, date: 2004-06-11}
  - {name: Day of mourning for Gerald Ford, date: 2007-01-02}
  - {name: Hurricane Sandy, date: 2012-10-29}
  - {name: Hurricane Sandy, date: 2012-10-30}
  - {name: Day of mourning for George H. W. Bush, date: 2018-12-05}
  - {name: Day of mourning for Jimmy Carter, date: 2025-01-09}
half_days:
  - {name: Day before Independence Day, date: 07-03, first_year: 2003}
  - {name: Day after Thanksgiving, date: the day after the fourth thursday of november}
  - {name: Christmas Eve, date: 12-24}
  - {name: Day after Independence Day, date: 2002-07-05}
  - {name: Day after Christmas, date: 2003-12-26}
