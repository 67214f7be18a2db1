package builtin

import (
	"testing"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/pipelines"
)

// A successor that changed these could not follow a running family, or would lose it an index.
func TestEachBuiltInFileCanSucceedItsFormerText(t *testing.T) {
	for _, name := range pipelines.Names() {
		s, err := Of(name)
		if err != nil {
			t.Fatal(err)
		}
		if s == nil {
			continue
		}
		if err := s.Former.CheckVersion(version.First); err != nil {
			t.Error(err)
		}
		if s.Present.Effective != 0 || s.Present.Currency != s.Former.Currency || s.Present.Zone.String() != s.Former.Zone.String() {
			t.Errorf("%s gives an effective day, or another currency or time zone", name)
		}
		if implied, stated := s.Former.Actions.SuspendedExit, s.Present.Actions.SuspendedExit; implied != stated {
			t.Errorf("%s implied the suspended exit %s, and states %s", name, implied, stated)
		}
		for _, index := range s.Former.Indices {
			if s.Present.Index(index.Code) == nil {
				t.Errorf("%s has lost the index %s", name, index.Code)
			}
		}
	}
}

func TestADeploymentGetsTheTextThatItKnows(t *testing.T) {
	former := &rules.Family{Digest: "former"}
	present := &rules.Family{Digest: "present"}
	own := &rules.Family{Digest: "own"}
	s := &Succession{Former: former, Present: present}
	for name, c := range map[string]struct {
		number    version.Number
		announced []*rules.Family
		want      *rules.Family
	}{
		"empty, at version 1":         {version.First, nil, former},
		"running, at version 1":       {version.First, []*rules.Family{former}, former},
		"new":                         {version.Newest, nil, present},
		"moved on by a raise":         {version.Newest, []*rules.Family{former, present}, present},
		"amended before the raise":    {version.Newest, []*rules.Family{former, own}, former},
		"begun at version 2, amended": {version.Newest, []*rules.Family{present, own}, present},
	} {
		if got := s.For(c.number, c.announced); got != c.want {
			t.Errorf("%s: got the %s file, want the %s", name, got.Digest, c.want.Digest)
		}
	}
	if !s.Replaces(former) || s.Replaces(own) || s.Replaces(present) {
		t.Error("a raise must replace the former file, and no other")
	}
}
