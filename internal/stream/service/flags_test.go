package service

import (
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"
)

// valuesIn shows each setting, and a list that is empty like none.
func valuesIn(flags *Flags) (values []string) {
	for _, s := range settingsOf(flags) {
		values = append(values, fmt.Sprintf("%q", s.field))
	}
	return values
}

// Whatever kong takes, as released stages did, must mean the same.
func TestFlagsMeanWhatTheyDoToKong(t *testing.T) {
	values := map[reflect.Kind][]string{
		reflect.String: {"wall", "events", "a,b", "", "x=y"},
		reflect.Slice:  {"a", "a,b", "a,,b,", `a\,b,c`, `c:\dir\\,d\`, ""},
		reflect.Bool:   {"true", "YES", "1", "false", "No", "0", "perhaps", ""},
		reflect.Int64:  {"2s", "1h30m", "5", ""},
		reflect.Int:    {"debug", "WARN", "info+2", "loud"},
	}
	r := rand.New(rand.NewPCG(1, 1))
	all := settingsOf(new(Flags))
	taken := 0
	for range 400 {
		var arguments, variables []string
		first := r.IntN(len(all))
		for range 1 + r.IntN(4) {
			s := all[(first+r.IntN(3))%len(all)]
			choices := values[s.field.Kind()]
			value := choices[r.IntN(len(choices))]
			switch form := r.IntN(3); {
			case form == 0 && s.variable() != "":
				t.Setenv(s.variable(), value)
				variables = append(variables, s.variable()+"="+value)
			case form == 1 && s.IsBoolFlag():
				arguments = append(arguments, "--"+s.name())
			case form == 1:
				arguments = append(arguments, "--"+s.name(), value)
			default:
				arguments = append(arguments, "--"+s.name()+"="+value)
			}
		}
		var got, want Flags
		err := readSettings(settingsOf(&got), arguments)
		_, wantErr := kong.Must(&want).Parse(arguments)
		if (err == nil) != (wantErr == nil) || err == nil && !slices.Equal(valuesIn(&got), valuesIn(&want)) {
			t.Fatalf("%q with %q gives\n%+v, %v, and with kong\n%+v, %v", arguments, variables, got, err, want, wantErr)
		}
		if err == nil {
			taken++
		}
		for _, variable := range variables {
			name, _, _ := strings.Cut(variable, "=")
			os.Unsetenv(name)
		}
	}
	if taken < 200 {
		t.Errorf("only %d command lines were taken", taken)
	}
}

func TestEveryFlagHasKongsNameAndIsInTheHelp(t *testing.T) {
	settings := settingsOf(new(Flags))
	var help strings.Builder
	printSettings(&help, settings)
	for _, want := range kong.Must(new(Flags), kong.NoDefaultHelp()).Model.Flags {
		isKnown := slices.ContainsFunc(settings, func(s *setting) bool { return s.name() == want.Name })
		if !isKnown || !strings.Contains(help.String(), "  --"+want.Name) {
			t.Errorf("--%s is missing", want.Name)
		}
	}
}

func TestAWrongFlagIsNamed(t *testing.T) {
	for arguments, want := range map[string]string{
		"--brokerz=x":       "unknown flag --brokerz",
		"--listen":          "argument: --listen",
		"--stuck-after=now": `"now" for --stuck-after`,
		"--tls=perhaps":     `"perhaps" for --tls`,
		"--clock=sundial":   "--clock must be one of wall,events",
		"start":             `unexpected argument "start"`,
	} {
		err := readSettings(settingsOf(new(Flags)), []string{arguments})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v; want %q", arguments, err, want)
		}
	}
}
