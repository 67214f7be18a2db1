package pricecalculator

import (
	"errors"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/rules"
)

// requireWeighingCloses returns an error if a composition's weights cannot become shares, and sets needsPastCloses if
// that takes the closes of a day that has closed.
func (u *update) requireWeighingCloses(row *domain.Composition) error {
	if !row.ByWeight() {
		return nil
	}
	file := u.rulesOn(row.Date)
	if index := file.Index(row.Index); index != nil && index.Weighting == rules.ByPrice {
		return errors.New("the index is price-weighted, so it takes shares and no weights")
	}
	day := row.WeighingDay(&file.Calendar)
	if u.Book == nil || day > u.Book.Date || day >= file.Calendar.Previous(row.Date) {
		return nil
	}
	isKept := len(u.Checkpoints) > 0 && (day > u.Checkpoints[0].Date || u.Checkpoints[0].HasWeighing(day))
	if !isKept {
		return fmt.Errorf("the closes of %s, at which its weights hold, are not kept: give shares, or a later as_of", day)
	}
	u.needsPastCloses = u.needsPastCloses || !u.Book.HasWeighing(day)
	return nil
}
