"""Prints the weekdays on which exchange-calendars has an exchange closed, or closing early.

Usage: closures.py FIRST_DAY LAST_DAY MIC...
Each line is MIC, date, and "closed" or "half".
"""

import sys

import exchange_calendars
import pandas

first, last, *exchanges = sys.argv[1:]
for exchange in exchanges:
    calendar = exchange_calendars.get_calendar(exchange, start=first, end=last)
    for day in pandas.bdate_range(first, last).difference(calendar.sessions):
        print(exchange, day.date(), "closed")
    for day in calendar.early_closes:
        print(exchange, day.date(), "half")
