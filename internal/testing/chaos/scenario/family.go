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

// SmallFamily returns a family with one index for each stage that makes levels: CODE, CODEG and CODED.
// Its levels are 15 seconds apart from 09:00 in Paris to its end, such as "17:30".
func SmallFamily(name, code, end, closing string) (*rules.Family, error) {
	return rules.Parse(name+".yaml", fmt.Appendf(nil, smallFamily, name, code, end, closing))
}
