# yaml-language-server: $schema=pipeline.schema.json
# The CAC 40 under its rules of January 2009.
# Numbers in comments are sections of that rule book. "ours" marks a choice that it leaves open.
family: cac40-2009
currency: EUR
decimals: 2 # ours
time_zone: Europe/Paris
withholding: false # 2.9: "net" means without the former tax credit

calendar: # Euronext Paris since 2002
  weekend: [saturday, sunday]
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

session:
  interval: 15s # 2.4
  lateness: 2s # ours
  forerunner: "07:15" # 2.6.1
  open: "09:00"
  end: "17:30"
  closing: "17:40" # ours
  half_day: {end: "14:00", closing: "14:10"}

opening: # 2.6.3
  rule: forerunner
  weight: 65%
  fall_back: 35%
  resume_after: 5m
  reference_levels: [confirmed] # 2.7

actions:
  shares_change_above: 5% # 5.4
  free_float_change_from: 5% # 5.6
  free_float_step: 5%
  capping_changes: true # 5.7
  suspended_exit: last_price # 4.2.3
  sections:
    start: "2.1"
    composition: "3"
    split: "5.5"
    bonus: "5.3.2"
    special_dividend: "5.2.2"
    rights: "5.3.1"
    detach: "5.3.3"
    tender: "5.4"
    spinoff: "4.3"
    spinoff_exit: "4.3"
    remove: "4.2.3"
    bid: "4.2.2"
    shares: "5.4"
    free_float: "5.6"
    capping: "5.7"
    cancel: "2.3"
    correction: "2.3"
    delay_opening: "2.8"
    suspend: "2.8"
    resume: "2.8"
    mark_indicative: "2.8"
    mark_firm: "2.8"
    set_price: "2.2"
    confirm_price: "2.2"

review:
  months: [march, june, september, december] # 3.5.1
  annual: september # 3.6
  dates:
    cut_off: "off"
    shares: {day: third friday} # 3.5.1
    announcement: {day: first friday} # 3.3: at the latest
    weighting: {day: third friday, trading_days: -2} # 3.3
    effective: {day: third friday, trading_days: 1}
  universe: # 1.3
    markets: [XPAR]
    excluded_flags:
      - {flag: foreign_reference, unless: french_presence}
  free_float: # 7
    step: 5%
    rounding: up
    blocks: [single_holders]
    blocks_above: 5%
  window: # 3.4
    months: 12
  ranking:
    by: rank_sum # ours
    shortlist: 100 # 1.2
  selection: # 3.1
    - {index: PX1, size: 40, committee: true}
  weighting:
    by: capitalisation
    cap: 15% # 3.6.2
    interim_update: shares # 3.5.1

indices:
  - code: PX1
    name: CAC 40
    isin: FR0003500008
    bloomberg: CAC
    reuters: .CAC40
    base_date: 1987-12-31
    base_value: 1000
  - code: PX1NR
    name: CAC 40 NR
    kind: net
    underlying: PX1
    isin: QS0011131826
    bloomberg: NCAC
    reuters: .PX1NR
    base_date: 1987-12-31
    base_value: 1000
  - code: PX1GR
    name: CAC 40 GR
    kind: gross
    underlying: PX1
    isin: QS0011131834
    bloomberg: CACR
    reuters: .PX1GR
    base_date: 1987-12-31
    base_value: 1000
