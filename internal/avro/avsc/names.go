package avsc

import (
	"slices"
	"strings"
)

// A record's full name is part of its schema's fingerprint, so it must not follow the Go package that holds its struct.
// Every record is in the namespace divisor, except these, which were released in others. No line here may ever change.
var pinnedNamespaces = map[string]string{
	"divisor.wire": `Announcement Batch Coming Command Composition CorrectedPrice Correction Definition Dividends Entry Event
		FXRate Frame IndexLevel Instrument Listing Member Quote ReferenceData Report Start Tax`,
	"divisor.book": `Basket Book Constituent Day DayPrice Effect Ledger Stock TermsClose`,
	"divisor.state": `ClosedDay ClosingDay ClosingIndex ClosingState DatedLevel DerivedIndex DerivedState Grid Issue Lane Mark
		NormaliserState PriceIndex PriceState Source Subscriber Taken Tape`,
}

// recordName returns the Avro name of the record whose struct has that name.
func recordName(structName string) string {
	for namespace, names := range pinnedNamespaces {
		for name := range strings.FieldsSeq(names) {
			if name == structName {
				return namespace + "." + name
			}
		}
	}
	return "divisor." + structName
}

// unshadow moves the records that a record holds out of the namespace divisor, if it also has a field of that name.
// In the Java class that Avro generates for it, the field would hide their package. A moved record keeps its former
// name as an alias. The schemas of version 1 are frozen with the fault.
func unshadow(record *Schema) {
	if !slices.ContainsFunc(record.Fields, func(f Field) bool { return f.Name == "divisor" }) {
		return
	}
	for _, field := range record.Fields {
		held := field.Type
		if held.Kind == Union {
			held = held.Branches[1]
		}
		if rest, hidden := strings.CutPrefix(held.Name, "divisor."); hidden {
			held.Aliases = []string{held.Name}
			held.Name = "divisorindex." + rest
		}
	}
}
