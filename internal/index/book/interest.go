package book

import (
	"cmp"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/domain"
)

// PutInterest adds an interest rate, or replaces that of the same series and date.
func (l *Ledger) PutInterest(rate domain.Interest) {
	l.Interest = put(l.Interest, rate, compareInterest)
}

// ForgetInterest drops each series' rates before the one that counts on a day.
func (l *Ledger) ForgetInterest(through calendar.Date) {
	kept := l.Interest[:0]
	for at, rate := range l.Interest {
		next, hasNext := l.interestAt(at+1, rate.Name)
		if !hasNext || next.Date > through {
			kept = append(kept, rate)
		}
	}
	l.Interest = kept
}

// InterestOn returns a series' latest rate that is dated on or before a day.
func (l *Ledger) InterestOn(name string, date calendar.Date) (rate domain.Interest, found bool) {
	return l.interestAt(l.firstInterestAfter(name, date)-1, name)
}

// InterestAfter returns a series' earliest rate that is dated after a day.
func (l *Ledger) InterestAfter(name string, date calendar.Date) (rate domain.Interest, found bool) {
	return l.interestAt(l.firstInterestAfter(name, date), name)
}

func (l *Ledger) firstInterestAfter(name string, date calendar.Date) int {
	at, _ := slices.BinarySearchFunc(l.Interest, domain.Interest{Name: name, Date: date + 1}, compareInterest)
	return at
}

func (l *Ledger) interestAt(at int, name string) (rate domain.Interest, found bool) {
	if at < 0 || at >= len(l.Interest) || l.Interest[at].Name != name {
		return domain.Interest{}, false
	}
	return l.Interest[at], true
}

func compareInterest(a, b domain.Interest) int {
	return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Date, b.Date))
}
