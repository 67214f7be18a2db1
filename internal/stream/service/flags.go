package service

import (
	"cmp"
	"encoding"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// The stages read their flags from structs with kong's tags, as the divisor command does, but without kong. It calls
// methods by name, so the linker must keep every method of every library: a quarter more code in each stage's memory.
// A test holds the two to the same results.

// setting is one field of such a struct, as a flag.Value.
type setting struct {
	tag    reflect.StructTag
	field  reflect.Value
	isFlag bool // the command line has set it, in place of its variable or default
}

// settingsOf returns the settings in some pointers to structs, and in the structs that those embed.
func settingsOf(structs ...any) (all []*setting) {
	for _, pointer := range structs {
		for description, field := range reflect.ValueOf(pointer).Elem().Fields() {
			if _, isEmbedded := description.Tag.Lookup("embed"); isEmbedded {
				all = append(all, settingsOf(field.Addr().Interface())...)
			} else if description.IsExported() {
				all = append(all, &setting{tag: description.Tag, field: field})
			}
		}
	}
	return all
}

func (s *setting) variable() string { return s.tag.Get("env") }

// name returns the flag's name, which follows its variable's unless a tag gives it.
func (s *setting) name() string {
	words := strings.TrimPrefix(s.variable(), "DIVISOR_")
	return cmp.Or(s.tag.Get("name"), strings.ToLower(strings.ReplaceAll(words, "_", "-")))
}

func (s *setting) String() string   { return "" }
func (s *setting) IsBoolFlag() bool { return s.field.Kind() == reflect.Bool }

// Set takes a value from the command line. Those of a list add up.
func (s *setting) Set(text string) error {
	if !s.isFlag {
		s.field.SetZero()
		s.isFlag = true
	}
	return s.parse(text)
}

// preset gives the setting its variable's value, or else its default.
func (s *setting) preset() error {
	text, isSet := os.LookupEnv(s.variable())
	if !isSet {
		text, isSet = s.tag.Lookup("default")
	}
	if !isSet {
		return nil
	}
	if err := s.parse(text); err != nil {
		return fmt.Errorf("--%s: %w (from %s=%q)", s.name(), err, s.variable(), text)
	}
	return nil
}

func (s *setting) parse(text string) (err error) {
	switch field := s.field.Addr().Interface().(type) {
	case *string:
		*field = text
	case *[]string:
		*field = append(*field, splitList(text)...)
	case *bool:
		*field, err = parseBool(text)
	case *int:
		*field, err = strconv.Atoi(text)
	case *time.Duration:
		*field, err = time.ParseDuration(text)
	case encoding.TextUnmarshaler:
		err = field.UnmarshalText([]byte(text))
	default:
		err = fmt.Errorf("a flag cannot be a %T", field)
	}
	return err
}

// checkChoice returns an error if the setting has a list of choices, and is none of them.
func (s *setting) checkChoice() error {
	choices, isLimited := s.tag.Lookup("enum")
	if isLimited && !slices.Contains(strings.Split(choices, ","), s.field.String()) {
		return fmt.Errorf("--%s must be one of %s, not %q", s.name(), choices, s.field.String())
	}
	return nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "1", "yes":
		return true, nil
	case "false", "0", "no":
		return false, nil
	}
	return false, fmt.Errorf("%q is none of true, 1, yes, false, 0 and no", text)
}

// splitList cuts a text at its commas, except one after a backslash. A last item that is empty is left out.
func splitList(text string) (items []string) {
	var item []byte
	for at := 0; at < len(text); at++ {
		switch {
		case strings.HasPrefix(text[at:], `\,`):
			item = append(item, ',')
			at++
		case strings.HasPrefix(text[at:], `\\`):
			item = append(item, `\\`...)
			at++
		case text[at] == ',':
			items = append(items, string(item))
			item = nil
		default:
			item = append(item, text[at])
		}
	}
	if len(item) > 0 {
		items = append(items, string(item))
	}
	return items
}

// readSettings fills in the settings from their defaults, the environment and the command line, of which the later
// wins. It returns flag.ErrHelp if the arguments ask for help.
func readSettings(settings []*setting, arguments []string) error {
	flags := flag.NewFlagSet("", flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	for _, s := range settings {
		if err := s.preset(); err != nil {
			return err
		}
		flags.Var(s, s.name(), "")
	}
	if err := flags.Parse(arguments); err != nil {
		return withTwoDashes(err)
	}
	if flags.NArg() > 0 {
		return fmt.Errorf("unexpected argument %q", flags.Arg(0))
	}
	for _, s := range settings {
		if err := s.checkChoice(); err != nil {
			return err
		}
	}
	return nil
}

// withTwoDashes makes an error of package flag name the flag as the manual does.
func withTwoDashes(err error) error {
	if errors.Is(err, flag.ErrHelp) {
		return err
	}
	spelling := strings.NewReplacer("flag provided but not defined: -", "unknown flag --", "argument: -", "argument: --", "for flag -", "for --", "for -", "for --")
	return errors.New(spelling.Replace(err.Error()))
}
