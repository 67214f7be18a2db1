# yaml-language-server: $schema=pipeline.schema.json
# The CAC PME (rule book 18-01).
# Numbers in comments are sections of that rule book. "ours" marks a choice that it leaves open.
family: cac-pme
currency: EUR
decimals: 2 # ours
time_zone: Europe/Paris
withholding: true # 4.3.2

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
  interval: 15s # 3.1.2
  lateness: 2s # ours
  open: "09:00"
  end: "17:30"
  closing: "17:40" # ours
  half_day: {end: "14:00", closing: "14:10"}

opening: # 3.1.1
  rule: first

actions: # Rights never add shares, tenders change nothing, and every bid is a removal.
  suspended_exit: suspension_price # 6.2.2
  sections:
    start: "4.1"
    composition: "5"
    split: "6.7"
    bonus: "6.7"
    special_dividend: "6.5.2"
    rights: "6.6"
    detach: "6.6"
    tender: "6.8"
    spinoff: "6.3"
    spinoff_exit: "6.3"
    remove: "6.2"
    bid: "6.2.1"
    shares: "6.8"
    free_float: "6.8"
    capping: "5.3.2"
    cancel: "3.2"
    correction: "3.2"
    delay_opening: "3.2"
    suspend: "3.2"
    resume: "3.2"
    mark_indicative: "3.2"
    mark_firm: "3.2"
    set_price: "2.4"
    confirm_price: "2.4"

review:
  months: [march, june, september, december] # 5.2.4
  dates: # 5.1.2
    cut_off: {day: penultimate friday, month: -1}
    weighting: {day: first trading day, month: 1, trading_days: -3} # ours
    effective: {day: first trading day, month: 1}
  universe: # 5.2.1, 5.2.2
    markets: [XPAR, ALXP]
    countries: [FR]
    required_flags: [pea_pme]
    excluded_flags: [reit]
    listed_days: 20 # ours: calendar days
  free_float: # 8.2
    step: 5%
    rounding: nearest
    minimum: 5% # ours
    blocks: [single_holders, board_funds, insiders, concerts]
    blocks_from: 5%
  window:
    months: 3
  ranking: # 5.2.3
    by: liquidity
    capitalisation_part: 1%
  selection: # 5.2.4
    - {index: CAPME, size: 40, sure: 30, buffer_to: 50, liquidity_above: 250000, minimum: 20}
  weighting:
    by: liquidity # 5.3.1
    cap: 7.5% # 5.3.2
    sector_cap: 25% # 5.3.3
    phase_in_days: 5 # 5.3.4
    launch_value: 1000000000 # ours

indices:
  - code: CAPME
    name: CAC PME
    isin: FR0011710375
    bloomberg: CAPME
    reuters: .CAPME
    base_date: 2012-11-30
    base_value: 1000
  - code: CACPN
    name: CAC PME NR
    kind: net
    underlying: CAPME
    isin: FR0011710383
    bloomberg: CACPN
    reuters: .CACPN
    base_date: 2012-11-30
    base_value: 1000
  - code: CACPG
    name: CAC PME GR
    kind: gross
    underlying: CAPME
    isin: FR0011710391
    bloomberg: CACPG
    reuters: .CACPG
    base_date: 2012-11-30
    base_value: 1000
  - code: CAPDR
    name: CAC PME Dividend Return
    kind: decrement
    underlying: CACPN
    rate: 2.5% # 4.4
    basis: 365
    isin: FR0011710409
    bloomberg: CAPDR
    reuters: .CAPDR
    base_date: 2012-11-30
    base_value: 1031.81
