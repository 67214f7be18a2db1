package catalog

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/avro/avsc"
	"github.com/divisor-index/divisor/internal/avro/envelope"
)

// Released is the folder, within schemas/, of the frozen schemas.
const Released = "released"

// Check reports each way in which the present schemas are not fully compatible with those frozen in folder.
func Check(folder fs.FS, present map[string]string) error {
	byName := map[string]*avsc.Schema{}
	for _, name := range slices.Sorted(maps.Keys(present)) {
		schema, err := avsc.Parse(present[name])
		if err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
		byName[schema.Name] = schema
	}
	frozen, err := fs.Glob(folder, Released+"/*.avsc")
	faults := []error{err}
	for _, name := range frozen {
		old, _, err := envelope.ReadSchema(folder, name)
		if err != nil {
			return err
		}
		if now := byName[old.Name]; now == nil {
			faults = append(faults, fmt.Errorf("%s: %s is gone", name, old.Name))
		} else if err := avsc.Compatible(old, now); err != nil {
			faults = append(faults, fmt.Errorf("%s: %w", name, err))
		}
	}
	return errors.Join(faults...)
}

// Freeze returns the files that a release adds: one for each schema whose fingerprint is new.
func Freeze(folder fs.FS, present map[string]string) (map[string]string, error) {
	if err := Check(folder, present); err != nil {
		return nil, err
	}
	added := map[string]string{}
	for name, text := range present {
		schema, err := avsc.Parse(text)
		if err != nil {
			return nil, err
		}
		frozen := envelope.FrozenName(name, schema)
		if _, err := fs.Stat(folder, frozen); errors.Is(err, fs.ErrNotExist) {
			added[frozen] = text
		} else if err != nil {
			return nil, err
		}
	}
	return added, nil
}
