package review_test

import (
	"strings"
	"testing"
)

func TestAVelocityOverFiftyIsReported(t *testing.T) {
	for volume, warns := range map[string]bool{"50000000": false, "50010000": true} { // of a million shares
		w := ladder(t, "cac", december, 135)
		w.atCutOff(7, func(r *row) { r.volume = volume })
		o := w.run()
		warnings := strings.Join(o.Warnings, "\n")
		if strings.Contains(warnings, "high_velocity") != warns {
			t.Errorf("a volume of %s gives the warnings %q", volume, warnings)
		}
		if warns {
			says(t, warnings, "(Company 7) has a velocity of 5001% up to 2025-11-21, over 5000%")
		}
		o.has("PX1", span(1, 40)...)
	}
}
