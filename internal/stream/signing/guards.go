package signing

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// Guards admit announcements, by family. Once a family signs, a new pipeline file, a later start or a last day needs the signatures
// of the change that brought it. What was taken once is taken again, since the topic is read from its start each time.
type Guards map[string]*state.Guard

// RestoreGuards returns the guards that Saved has given.
func RestoreGuards(saved []state.Guard) Guards {
	guards := Guards{}
	for i := range saved {
		guards[saved[i].Family] = &saved[i]
	}
	return guards
}

// Saved returns the guards of the families that have ever signed, in order of name.
func (g Guards) Saved() (saved []state.Guard) {
	for _, family := range slices.Sorted(maps.Keys(g)) {
		if len(g[family].Changes) > 0 {
			saved = append(saved, *g[family])
		}
	}
	return saved
}

// Of returns a family's guard, which is empty if nothing has been announced of it.
func (g Guards) Of(family string) *state.Guard {
	if g[family] == nil {
		g[family] = &state.Guard{Family: family}
	}
	return g[family]
}

// Admit takes an announcement with its parsed file, or nil if it has none. An error refuses it, and changes nothing.
func (g Guards) Admit(announcement *message.Announcement, file *rules.Family) error {
	guard := g.Of(announcement.Family)
	unsigned := checkAnnounced(guard, announcement, file)
	isNewFile := file != nil && !slices.Contains(guard.Files, file.Digest)
	isNews := isNewFile || announcement.Since > guard.Since || lastDayOf(announcement) != 0 && lastDayOf(announcement) != guard.LastDay
	if unsigned != nil && isNews && guard.Operators.Listed() {
		return fmt.Errorf("the announcement of %s is refused: %w", announcement.Family, unsigned)
	}
	guard.Since = max(guard.Since, announcement.Since)
	if announcement.Retirement != nil {
		guard.LastDay = announcement.Retirement.LastDay
	}
	if isNewFile {
		guard.Files = append(guard.Files, file.Digest)
	}
	if unsigned == nil && file != nil {
		// The change's start is announced next, when the operators who signed it may have been replaced by this file's.
		guard.Since = max(guard.Since, Opening(announcement.Seal).Since)
		takeOperators(guard, announcement.Seal, file)
	}
	return nil
}

func lastDayOf(announcement *message.Announcement) calendar.Date {
	if announcement.Retirement == nil {
		return 0
	}
	return announcement.Retirement.LastDay
}

// checkAnnounced returns why an announcement does not count as signed, or nil.
func checkAnnounced(guard *state.Guard, announcement *message.Announcement, file *rules.Family) error {
	seal := announcement.Seal
	if seal == nil || len(seal.Signatures) == 0 {
		return errors.New("it is not signed, and the family takes only changes that its operators have signed")
	}
	inForce := authority{family: guard.Family, deployment: guard.Deployment, operators: &guard.Operators}
	if !guard.Operators.Listed() && file != nil {
		inForce = founding(guard.Family, seal, file.Operators)
	}
	if err := inForce.check(seal); err != nil {
		return err
	}
	statement := Opening(seal)
	switch {
	case !Deciding(seal).Act.TakesEffect():
		return errors.New("its change has not been approved")
	case file != nil && statement.Pipeline != Hash([]byte(announcement.Pipeline)), announcement.Since > statement.Since,
		lastDayOf(announcement) != 0 && lastDayOf(announcement) != statement.LastDay:
		return errors.New("it has been altered: its content is not what was signed")
	}
	return nil
}

// takeOperators puts a signed file's operators in force, if its change says so and has not done that before.
func takeOperators(guard *state.Guard, seal *message.Seal, file *rules.Family) {
	if !Opening(seal).ChangesOperators || slices.Contains(guard.Changes, seal.Change) {
		return
	}
	guard.Changes = append(guard.Changes, seal.Change)
	if guard.Operators.Equal(&file.Operators) {
		return
	}
	guard.Changed = Deciding(seal).Time
	guard.Operators = file.Operators
	guard.Deployment = ""
	if file.Operators.Listed() {
		guard.Deployment = Deciding(seal).Deployment
	}
}
