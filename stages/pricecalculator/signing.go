package pricecalculator

import (
	"sort"

	"github.com/divisor-index/divisor/internal/index/domain"
	"github.com/divisor-index/divisor/internal/stream/message"
	"github.com/divisor-index/divisor/internal/stream/signing"
	"github.com/divisor-index/divisor/internal/stream/state"
)

// admit returns an error unless an entry is signed as the family asks. It must see the entry before anything changes it.
func (c *calculator) admit(entry *message.Entry) (signing.Admission, error) {
	admission, err := signing.Check(&c.Signing, entry, c.Last)
	if err != nil {
		return admission, err
	}
	if inspector, ok := c.out.(state.Inspector); ok {
		inspector.Admitted(entry)
	}
	if entry.Correction != nil && admission.Author != "" {
		entry.Correction.By = admission.Author
	}
	return admission, nil
}

// queueSigned is queueCommand, with the signer's name, if there is one, in place of the command's own. The name changes
// only in the queue, so that a command which another person loads again is still a repeat.
func (c *calculator) queueSigned(command *domain.Command, signer string) error {
	queued := len(c.Commands)
	err := c.queueCommand(command)
	if signer != "" && len(c.Commands) > queued {
		behind := sort.Search(len(c.Commands), func(i int) bool { return c.Commands[i].Time > command.Time })
		c.Commands[behind-1].By = signer
	}
	return err
}
