package avsc

import "strings"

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
