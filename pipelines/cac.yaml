# yaml-language-server: $schema=pipeline.schema.json
# The CAC family (rule book 18-01), with the CAC Mid 60 Decrement 5%.
# Numbers in comments are sections of that rule book. "ours" marks a choice that it leaves open.
family: cac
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
  rule: threshold
  wait: 5m
  weight: 80%
  reference_levels: [preliminary, confirmed] # 3.1.4

actions:
  rights_new_shares_below: 0.4 # 6.6
  tender_premium_above: 5% # 6.9
  bid_share_part_from: 75% # 6.2.1
  suspended_exit: zero # 6.2.2
  sections:
    start: "4.1"
    composition: "5"
    split: "6.7"
    bonus: "6.7"
    special_dividend: "6.5.2"
    rights: "6.6"
    detach: "6.6"
    tender: "6.9"
    spinoff: "6.3"
    spinoff_exit: "6.3"
    remove: "6.2"
    bid: "6.2.1"
    shares: "6.8"
    free_float: "6.8"
    capping: "5.3.3"
    cancel: "3.2"
    correction: "3.2"
    delay_opening: "3.2"
    suspend: "3.2"
    resume: "3.2"
    mark_indicative: "3.2"
    mark_firm: "3.2"
    set_price: "2.5"
    confirm_price: "2.5"

review:
  months: [march, june, september, december] # 5.1.2
  annual: september
  dates:
    cut_off: {day: penultimate friday, month: -1}
    announcement: {day: third friday, trading_days: -6} # as in Euronext's notices
    weighting: {day: third friday, trading_days: -2} # likewise
    effective: {day: third friday, trading_days: 1}
  universe: # 5.2.1, 5.2.2
    markets: [XPAR]
    currencies: [EUR]
    excluded_flags:
      - holding
      - recovery_box
      - penalty_bench
      - auction_only
      - derivative
      - {flag: foreign_reference, unless: french_presence}
  free_float: # 8.1
    step: 5%
    rounding: nearest
    minimum: 5% # ours
    blocks: [single_holders, board_funds, insiders, concerts]
    blocks_from: 5%
  window: # 8.3
    months: 12
    new_listing_days: 20
    spike_above: 50%
  velocity: # 5.2.3
    annual: 20%
    member: 10%
    entrant: 30%
    free_float_floor: 25%
  ranking:
    by: rank_sum # ours
  selection: # 5.2.4
    - {index: PX1, size: 40, sure: 35, buffer_to: 45, favoured: [PX1]}
    - {index: CN20, size: 20, sure: 15, buffer_to: 25, favoured: [PX1, CN20]}
    - {index: CACMD, size: 60, sure: 55, buffer_to: 65, favoured: [PX1, CN20, CACMD]}
    - {index: CACS, size: rest}
    - {index: CACLG, union: [PX1, CN20]}
    - {index: PX4, union: [CACLG, CACMD]}
    - {index: CACMS, union: [CACMD, CACS]}
    - {index: CACT, union: [PX4, CACS]}
  weighting:
    by: capitalisation
    cap: 15% # 5.3.3
    interim_update: on_change # 5.3.2
    shares_change_above: 20%
    free_float_change_from: 10%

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

  - code: CN20
    name: CAC Next 20
    isin: QS0010989109
    bloomberg: CN20
    reuters: .CN20
    base_date: 2002-12-31
    base_value: 3000
  - code: CN20N
    name: CAC Next 20 NR
    kind: net
    underlying: CN20
    isin: QS0011224092
    bloomberg: CN20N
    reuters: CN20N
    base_date: 2002-12-31
    base_value: 3000
  - code: CN20G
    name: CAC Next 20 GR
    kind: gross
    underlying: CN20
    isin: QS0011224233
    bloomberg: CN20G
    reuters: CN20G
    base_date: 2002-12-31
    base_value: 3000

  - code: CACLG
    name: CAC Large 60
    isin: QS0011213657
    bloomberg: CACLG
    reuters: .CACLG
    base_date: 2006-01-03
    base_value: 5000
  - code: CACLN
    name: CAC Large 60 NR
    kind: net
    underlying: CACLG
    isin: QS0011213681
    bloomberg: CACLN
    reuters: .CACLN
    base_date: 2006-01-03
    base_value: 5000
  - code: CAR
    name: CAC Large 60 GR
    kind: gross
    underlying: CACLG
    isin: QS0011213699
    bloomberg: CAR
    reuters: .CAR
    base_date: 2006-01-03
    base_value: 5000

  - code: CACMD
    name: CAC Mid 60
    isin: QS0010989117
    bloomberg: CM100
    reuters: .CACMD
    base_date: 2002-12-31
    base_value: 3000
  - code: CACMN
    name: CAC Mid 60 NR
    kind: net
    underlying: CACMD
    isin: QS0011131909
    bloomberg: CM1NR
    reuters: .CACMN
    base_date: 2002-12-31
    base_value: 3000
  - code: CACMR
    name: CAC Mid 60 GR
    kind: gross
    underlying: CACMD
    isin: QS0011131917
    bloomberg: CM1GR
    reuters: .CACMR
    base_date: 2002-12-31
    base_value: 3000

  - code: CACMS
    name: CAC Mid & Small
    isin: QS0010989133
    bloomberg: MS190
    reuters: .CACMS
    base_date: 2002-12-31
    base_value: 3000
  - code: CMSN
    name: CAC Mid & Small NR
    kind: net
    underlying: CACMS
    isin: QS0011213731
    bloomberg: CMSN
    reuters: CMSN
    base_date: 2002-12-31
    base_value: 3000
  - code: CMSG
    name: CAC Mid & Small GR
    kind: gross
    underlying: CACMS
    isin: QS0011213756
    bloomberg: CMSG
    reuters: CMSG
    base_date: 2002-12-31
    base_value: 3000

  - code: CACS
    name: CAC Small
    isin: QS0010989125
    bloomberg: CS90
    reuters: .CACS
    base_date: 2002-12-31
    base_value: 3000
  - code: CACSN
    name: CAC Small NR
    kind: net
    underlying: CACS
    isin: QS0011213707
    bloomberg: NCS90
    reuters: .CACSN
    base_date: 2002-12-31
    base_value: 3000
  - code: CACSR
    name: CAC Small GR
    kind: gross
    underlying: CACS
    isin: QS0011213723
    bloomberg: RCS90
    reuters: .CACSR
    base_date: 2002-12-31
    base_value: 3000

  - code: PX4
    name: SBF 120
    isin: FR0003999481
    bloomberg: SBF120
    reuters: .SBF120
    base_date: 1990-12-31
    base_value: 1000
  - code: PX4NR
    name: SBF 120 NR
    kind: net
    underlying: PX4
    isin: QS0011131842
    bloomberg: SBF120NT
    reuters: .PX4NR
    base_date: 1990-12-31
    base_value: 1000
  - code: PX4GR
    name: SBF 120 GR
    kind: gross
    underlying: PX4
    isin: QS0011131859
    bloomberg: SBF120R
    reuters: .PX4GR
    base_date: 1990-12-31
    base_value: 1000

  - code: CACT
    name: CAC All-Tradable
    isin: FR0003999499
    bloomberg: SBF250
    reuters: .CACT
    base_date: 1990-12-31
    base_value: 1000
  - code: CACTN
    name: CAC All-Tradable NR
    kind: net
    underlying: CACT
    isin: QS0011131883
    bloomberg: SBF250NT
    reuters: .CACTN
    base_date: 1990-12-31
    base_value: 1000
  - code: CACTR
    name: CAC All-Tradable GR
    kind: gross
    underlying: CACT
    isin: QS0011131891
    base_date: 1990-12-31
    base_value: 1000

  - code: CAMID
    name: CAC Mid 60 Decrement 5%
    kind: decrement
    underlying: CACMN
    rate: 5% # 4.2 of its own rule book
    basis: 365
    isin: FR0013325032
    bloomberg: CAMID
    reuters: .CAMID
    base_date: 2002-12-31
    base_value: 3000
