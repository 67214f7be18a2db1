package scenario

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/index/rules"
)

const smallFamily = `family: %[1]s
currency: EUR
decimals: 2
time_zone: Europe/Paris
calendar:
  weekend: [saturday, sunday]
session: {interval: 15s, lateness: 2s, open: "09:00", end: "%[3]s", closing: "%[4]s"}
opening: {rule: first}
indices:
  - {code: %[2]s, name: Price, kind: price}
  - {code: %[2]sG, name: Gross, kind: gross, underlying: %[2]s}
  - {code: %[2]sD, name: Decrement, kind: decrement, underlying: %[2]sG, rate: 5%%, basis: 365}
`

// otherKinds has thresholds that an ordinary day passes.
const otherKinds = `  - {code: %[1]sL, kind: leverage, underlying: %[1]sD, factor: 3, interest: ESTR, threshold: 0.4%%}
  - {code: %[1]sS, kind: leverage, underlying: %[1]sG, factor: -2, interest: ESTR, threshold: 0.4%%, at_threshold: suspend}
  - {code: %[1]sU, kind: currency, underlying: %[1]sL, currency: USD}
  - {code: %[1]sE, kind: excess_return, underlying: %[1]sU, interest: SOFR}
  - {code: %[1]sP, kind: dividend_points, underlying: %[1]s}
  - {code: %[1]sW, weighting: price}
`

// WithOtherKinds returns a small family with an index of each kind that it lacks, but for net.
func WithOtherKinds(small *rules.Family) (*rules.Family, error) {
	return rules.Parse(small.Name+".yaml", fmt.Appendf([]byte(small.Source), otherKinds, small.Indices[0].Code))
}

// SmallFamily returns a family with one index for each stage that makes levels: CODE, CODEG and CODED.
// Its levels are 15 seconds apart from 09:00 in Paris to its end, such as "17:30".
func SmallFamily(name, code, end, closing string) (*rules.Family, error) {
	return rules.Parse(name+".yaml", fmt.Appendf(nil, smallFamily, name, code, end, closing))
}
