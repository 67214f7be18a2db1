package feed

import (
	"slices"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// StartFromBase gives a start to each index that a new pipeline file adds to a family, if the plan has none for it, and
// returns those starts. The earlier files are those that the deployment has already.
//
// An index starts from its base value at the close of its base date, if that is the file's eve or later: a base that is
// older is only for reference. A derived index takes what it lacks of those two from an underlying that starts so.
func (p *Plan) StartFromBase(family *rules.Family, earlier []*rules.Family) (added []domain.Start) {
	earlier = slices.DeleteFunc(slices.Clone(earlier), func(file *rules.Family) bool { return file.Effective >= family.Effective })
	if len(earlier) == 0 {
		return nil
	}
	given := map[string]bool{}
	for _, start := range p.Data.Starts {
		given[start.Index] = true
	}
	eve := family.Calendar.Previous(family.Effective)
	based := map[string]domain.Start{}
	for i := range family.Indices {
		index := &family.Indices[i]
		isListed := func(file *rules.Family) bool { return file.Index(index.Code) != nil }
		start, hasBase := baseOf(index, based[index.Underlying])
		if hasBase && start.Date >= eve && !given[index.Code] && !slices.ContainsFunc(earlier, isListed) {
			based[index.Code] = start
			added = append(added, start)
		}
	}
	p.Data.Starts = append(p.Data.Starts, added...)
	return added
}

// baseOf returns an index's base as a start. That of its underlying may be empty. Dividend points begin at 0.
func baseOf(index *rules.Index, underlying domain.Start) (start domain.Start, found bool) {
	start = domain.Start{Index: index.Code, Date: index.BaseDate, Level: index.BaseValue}
	if start.Date == 0 {
		start.Date = underlying.Date
	}
	mayBeZero := kinds.MayBeZero(index.Kind)
	if start.Level.IsZero() && !mayBeZero {
		start.Level = underlying.Level
	}
	return start, start.Date != 0 && (mayBeZero || !start.Level.IsZero())
}
