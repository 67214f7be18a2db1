package review

import (
	"errors"
	"fmt"
	"strings"

	"github.com/divisor-index/divisor/internal/index/market"
)

// maxNamed is how many companies a message names before it counts the rest.
const maxNamed = 25

// shortfalls gathers the companies that lack something, so that one run tells all that is to be mended.
type shortfalls struct {
	problems  []string              // in the order in which they were found
	companies map[string][]*Company // those that have each problem
	seen      map[shortfall]bool
}

type shortfall struct {
	problem string
	isin    market.ISIN
}

func (s *shortfalls) add(c *Company, problem string) {
	if s.companies == nil {
		s.companies = map[string][]*Company{}
		s.seen = map[shortfall]bool{}
	}
	listed := s.companies[problem]
	if len(listed) == 0 {
		s.problems = append(s.problems, problem)
	}
	if !s.seen[shortfall{problem, c.ISIN}] {
		s.seen[shortfall{problem, c.ISIN}] = true
		s.companies[problem] = append(listed, &Company{Instrument: c.Instrument}) // The rest of it may be freed.
	}
}

// merge adds the problems of another review.
func (s *shortfalls) merge(other *shortfalls) {
	for _, problem := range other.problems {
		for _, c := range other.companies[problem] {
			s.add(c, problem)
		}
	}
}

func (s *shortfalls) lines() (lines []string) {
	for _, problem := range s.problems {
		lines = append(lines, problem+": "+names(s.companies[problem]))
	}
	return lines
}

func (s *shortfalls) err() error {
	if len(s.problems) == 0 {
		return nil
	}
	return errors.New("the review lacks data that its outcome depends on\n  " + strings.Join(s.lines(), "\n  "))
}

func names(companies []*Company) string {
	var named []string
	for _, c := range companies[:min(len(companies), maxNamed)] {
		named = append(named, c.String())
	}
	if more := len(companies) - maxNamed; more > 0 {
		named = append(named, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(named, ", ")
}
