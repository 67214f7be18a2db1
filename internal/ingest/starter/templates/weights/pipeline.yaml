  # data/compositions.csv gives weights in place of shares. They hold at the closes of the day before their date.
  - {code: MINEW, name: My index by weights}
