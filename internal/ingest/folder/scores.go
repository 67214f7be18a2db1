package folder

import (
	"fmt"

	"github.com/shopspring/decimal"

	"github.com/divisor-index/divisor/internal/index/dataset"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/ingest/table"
)

func (r *reader) readScores(t *table.Table) {
	date := t.Need(table.Dates, "date")
	isin := t.Need(table.Texts, "isin")
	name := t.Need(table.Texts, "name")
	value := t.Need(table.Numbers, "value")
	var rows register[dataset.Score, dataset.Score]
	t.Each(&r.faults, func() {
		identity := dataset.Score{Name: spellings{}.of(name.Name()), Date: date.Date()}
		identity.ISIN, _ = r.instrument(t, isin)
		row := identity
		if !value.Empty() {
			row.Value = decimal.NewNullDecimal(value.Signed())
		}
		if len(rows.rows) == limits.ScoreRows {
			t.Fail(fmt.Errorf("the file is over the limit of %d scores", limits.ScoreRows))
		}
		rows.add(t, identity, row, func() string { return fmt.Sprintf("the score %.60q of %s on %s", row.Name, row.ISIN, row.Date) })
	})
	r.Scores = rows.sorted(nil, dataset.CompareScores)
}
