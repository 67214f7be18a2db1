// Package builtin keeps the texts that the built-in pipelines had at version 1, and says which text a deployment takes.
//
// A journal knows a pipeline file by its digest, and refuses another that gives no effective day. So a deployment gets
// the former text until its version is raised, and the raise puts the present one in force.
package builtin

import (
	"embed"

	"github.com/divisor-index/divisor/internal/index/rules"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/pipelines"
)

// version1 never changes.
//
//go:embed version1/*.yaml
var version1 embed.FS

// Succession is a built-in pipeline's file at version 1, and its file now. They may be the same.
type Succession struct {
	Former, Present *rules.Family
}

// Of returns the files of a built-in pipeline, or nil if version 1 has none of that name.
func Of(name string) (*Succession, error) {
	text, err := version1.ReadFile("version1/" + name + ".yaml")
	if err != nil {
		return nil, nil //nolint:nilerr,nilnil // an embedded file can only be absent
	}
	former, err := rules.Parse(name+".yaml", text)
	if err != nil {
		return nil, err
	}
	present, err := pipelines.Load(name)
	return &Succession{Former: former, Present: present}, err
}

// Replaces reports whether a raise moves on a family whose latest file is this one.
func (s *Succession) Replaces(latest *rules.Family) bool {
	return latest.Digest == s.Former.Digest && s.Present.Digest != s.Former.Digest
}

// For returns the file to send to a deployment that has been told of these files of the family, the latest last.
// A family that began with the former file keeps it unless a raise moved it on, so that loading again changes nothing.
func (s *Succession) For(number version.Number, announced []*rules.Family) *rules.Family {
	if number.OrFirst() == version.First {
		return s.Former
	}
	if len(announced) == 0 || announced[len(announced)-1].Digest == s.Present.Digest {
		return s.Present
	}
	for _, file := range announced {
		if file.Digest == s.Former.Digest {
			return s.Former
		}
	}
	return s.Present
}
