package stages_test

import (
	"strconv"

	"github.com/divisor-index/divisor/internal/index/domain"
)

// sayGrowing tells a line about partitions or a retirement, and reports whether it was one.
func (n *narrator) sayGrowing(words []string) bool {
	switch words[0] {
	case "partitions":
		check(n.Repartition(int32(must(strconv.Atoi(words[1])))))
	case "on":
		kind, _ := domain.ParseQuoteKind([]byte(words[4]))
		list, _ := pairs(words[5:])
		for _, pair := range list {
			quote := &domain.Quote{ISIN: stock(pair[0]), Kind: kind, Time: n.instant(words[2], words[3]), Price: fixed(pair[1])}
			check(n.QuoteOn(must(strconv.Atoi(words[1])), quote))
		}
	default:
		return false
	}
	return true
}
