package service

import (
	"cmp"
	"fmt"
	"go/doc/comment"
	"io"
	"slices"
	"strings"
)

// printSettings lists the settings for --help, group by group.
func printSettings(w io.Writer, settings []*setting) {
	groups := []string{""}
	for _, s := range settings {
		if !slices.Contains(groups, s.tag.Get("group")) {
			groups = append(groups, s.tag.Get("group"))
		}
	}
	for _, group := range groups {
		fmt.Fprintf(w, "\n%s:\n", cmp.Or(group, "Flags"))
		for _, s := range settings {
			if s.tag.Get("group") == group {
				fmt.Fprintf(w, "  %s\n%s", s.synopsis(), wrapped(s.help()))
			}
		}
	}
}

// synopsis returns the flag with its default, or with a word that stands for its value.
func (s *setting) synopsis() string {
	if s.IsBoolFlag() {
		return "--" + s.name()
	}
	synopsis := "--" + s.name() + "=" + cmp.Or(s.tag.Get("default"), s.tag.Get("placeholder"), "VALUE")
	if _, isList := s.field.Interface().([]string); isList {
		synopsis += ",..."
	}
	return synopsis
}

func (s *setting) help() string {
	if s.variable() == "" {
		return s.tag.Get("help")
	}
	return fmt.Sprintf("%s ($%s).", strings.TrimSuffix(s.tag.Get("help"), "."), s.variable())
}

// wrapped returns a text as indented lines that fit a terminal.
func wrapped(text string) []byte {
	paragraph := &comment.Paragraph{Text: []comment.Text{comment.Plain(text)}}
	printer := comment.Printer{TextPrefix: "        "}
	return printer.Text(&comment.Doc{Content: []comment.Block{paragraph}})
}
