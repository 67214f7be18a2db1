package kinds

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/index/exact"
)

// The return indices reinvest a price index's ordinary dividends on their ex-date.
const (
	Net   Name = "net"   // after withholding tax
	Gross Name = "gross" // before it
)

var (
	net   = returnKind(Net, "Net", NetDividends, 217)
	gross = returnKind(Gross, "Gross", GrossDividends, 289)
)

func returnKind(name Name, label string, dividends Dividends, sampleStartPercent int64) Kind {
	return Kind{
		Name:  name,
		Label: label,
		Stage: ReturnDerivator,
		Derivation: &Derivation{
			CheckUnderlying: requirePrice(name),
			Dividends:       dividends,
			Formula:         along(totalReturn),
			Line:            totalReturn,
			Explain:         func(underlying string, in Inputs) Explanation { return explainReturn(name, underlying, in) },
			SampleStart:     PercentOfUnderlying{Low: sampleStartPercent, High: sampleStartPercent},
		},
	}
}

// totalReturn is TR = TR₋₁ · (I + XD) / I₋₁ (family book 7), with XD in points of the price index I.
func totalReturn(in Inputs) (exact.Line, error) {
	return exact.Line{Slope: in.Previous, Offset: exact.Product(in.Previous, in.DividendPoints), Divisor: in.UnderlyingPrevious}, nil
}

func explainReturn(name Name, underlying string, in Inputs) Explanation {
	return Explanation{
		Words: fmt.Sprintf("previous × (%s + %s dividend points) / previous %[1]s", underlying, name),
		Numbers: fmt.Sprintf("%s × (%s + %s) / %s",
			shown(in.Previous), shown(in.Underlying), shown(in.DividendPoints), shown(in.UnderlyingPrevious)),
	}
}
