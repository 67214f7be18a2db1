package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/divisor-index/divisor/internal/index/kinds"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/ingest/folder"
	"github.com/divisor-index/divisor/internal/ingest/table"
	"github.com/divisor-index/divisor/internal/publish/factsheet"
)

// compareFlags are the flags of every command that writes a factsheet.
type compareFlags struct {
	Compare     string `placeholder:"FILE" help:"A table of a published index's dates and closes. The factsheet shows it, and the differences from it."`
	CompareWith string `placeholder:"CODE" help:"The index to compare it with. By default the pipeline's first."`
}

func (c compareFlags) check() error {
	if c.CompareWith != "" && c.Compare == "" {
		return errors.New("--compare-with needs --compare")
	}
	return nil
}

// read returns the published series, or nil if none is asked for.
func (c compareFlags) read(families []*rules.Family, forms folder.Flags, data *folder.Data) (*factsheet.Published, error) {
	if c.Compare == "" {
		return nil, nil
	}
	code := cmp.Or(c.CompareWith, families[0].Indices[0].Code)
	err := checkHasReturns(families, code)
	if err != nil {
		return nil, err
	}
	published, err := factsheet.ReadPublished(c.Compare, code, forms.Options(nil).Table("published", nil))
	if err == nil {
		err = published.CheckPeriod(data.FirstDay, data.LastDay)
	}
	if err != nil {
		return nil, fmt.Errorf("--compare: %w", err)
	}
	showText(published.Notices)
	return published, nil
}

func checkHasReturns(families []*rules.Family, code string) error {
	var codes []string
	for _, family := range families {
		for _, index := range family.Indices {
			switch {
			case kinds.MayBeZero(index.Kind):
			case index.Code == code:
				return nil
			default:
				codes = append(codes, index.Code)
			}
		}
	}
	return fmt.Errorf("--compare-with %.40q is none of the indices with returns: %s", code, table.Some(codes))
}
