package chain

import (
	"fmt"

	"github.com/divisor-index/divisor/internal/avro"
)

// State fills a record of package state with a copy of the family's state in a stage.
// It leaves the record as it is if the family has had no entry, or has stopped.
func (f *Family) State(stageName string, into any) error {
	for _, stage := range f.stages {
		if stage.core.StageName() != stageName {
			continue
		}
		saved, err := stage.family.AppendState(nil)
		if err != nil || len(saved) == 0 {
			return err
		}
		return avro.Unmarshal(saved, into)
	}
	return fmt.Errorf("no stage called %s keeps a family's state", stageName)
}
