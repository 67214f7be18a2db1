package rules

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/index/limits"
	"github.com/divisor-index/divisor/internal/index/sshsig"
	"github.com/divisor-index/divisor/internal/index/version"
)

const operatorsKey = "operators"

// A name has no comma or colon, since those set it apart from an approver and a reason in what is published.
var personName = matchingUpTo(100, regexp.MustCompile(`^[\pL\pN]([\pL\pM\pN .'’@_+-]*[\pL\pM\pN.])?$`),
	"1 to 100 letters, digits, spaces or any of . ' @ _ + -, and begin with a letter or a digit")

func readOperators(v value) domain.Operators {
	if !v.since(version.Signing).given() {
		return domain.Operators{}
	}
	s := v.section("people", "approval", "proposals_expire")
	operators := domain.Operators{
		People:   readPeople(s.at("people").required().notEmpty()),
		Approval: read(s.at("approval"), false, boolean),
	}
	life := read(s.at("proposals_expire"), 24*time.Hour, span(time.Second, limits.ProposalLife, time.Second))
	if !operators.Approval {
		s.at("proposals_expire").refuse("has no meaning without approval")
		return operators
	}
	operators.ProposalSeconds = int64(life / time.Second)
	if len(operators.People) == 1 {
		s.at("approval").fail("needs at least two people")
	}
	return operators
}

func readPeople(v value) []domain.Operator {
	var listed domain.Operators
	for _, item := range v.items(limits.Operators) {
		s := item.section("name", "keys")
		person := domain.Operator{Name: read(s.at("name").required(), "", personName)}
		hasName := func(other domain.Operator) bool { return strings.EqualFold(other.Name, person.Name) }
		if person.Name != "" && slices.ContainsFunc(listed.People, hasName) {
			s.at("name").fail("%q is listed twice: give one person's keys together", person.Name)
		}
		person.Keys = readEach(s.at("keys").required().notEmpty(), limits.KeysPerOperator, func(line string) (string, error) {
			key, err := sshsig.ParseKey(line)
			if owner := listed.Owner(key); owner != "" {
				return "", errors.New("this key is already that of " + owner)
			}
			return key, err
		})
		slices.Sort(person.Keys)
		listed.People = append(listed.People, person)
	}
	slices.SortFunc(listed.People, func(a, b domain.Operator) int { return cmp.Compare(a.Name, b.Name) })
	return listed.People
}

// withoutOperators returns a file without the section that changes at once, and so is no part of its digest.
func (n *node) withoutOperators() *node {
	rest := *n
	rest.items = slices.DeleteFunc(slices.Clone(n.items), func(item *node) bool { return item.key == operatorsKey })
	return &rest
}
