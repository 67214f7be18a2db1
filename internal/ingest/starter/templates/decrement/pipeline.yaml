  # A yearly charge off the underlying, in percent or in index points.
  - {code: MINED5, name: My index less 5%, kind: decrement, underlying: MINEN, rate: 5%}
  - {code: MINED50, name: My index less 50 points, kind: decrement, underlying: MINEG, points: 50}
