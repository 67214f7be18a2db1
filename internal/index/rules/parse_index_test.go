package rules

import (
	"testing"

	"github.com/divisor-index/divisor/internal/index/kinds"
)

func TestEverySettingOfEveryKindCanBeRead(t *testing.T) {
	for _, name := range kinds.DerivedNames() {
		for _, setting := range kinds.DerivationOf(name).Settings {
			parse := settingParser(setting)
			if _, err := parse("?"); err == nil {
				t.Errorf("%s of %s takes any text", setting.Key, name)
			}
			for _, text := range append([]string{setting.Default}, setting.Choices...) {
				if _, err := parse(text); text != "" && err != nil {
					t.Errorf("%s of %s refuses its own default or choice: %v", setting.Key, name, err)
				}
			}
		}
	}
}
