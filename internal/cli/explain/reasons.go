package explain

import (
	"context"
	"fmt"
	"strings"
	"time"

	"github.com/divisor-index/divisor/internal/index/terminal"
	"github.com/divisor-index/divisor/internal/index/version"
	"github.com/divisor-index/divisor/internal/ingest/feed"
	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/stream/core"
	"github.com/divisor-index/divisor/schemas"
)

// noteStanding keeps the reasons for the day's close, and which earlier closes are indicative.
func (d *Day) noteStanding(standing *schemas.Standing) {
	d.earlierIndicative[standing.Index] = nil
	for _, closed := range standing.IndicativeCloses {
		if closed.Date == d.date {
			d.reasons[standing.Index] = closed.Reasons
		} else if closed.Date < d.date {
			d.earlierIndicative[standing.Index] = append(d.earlierIndicative[standing.Index], closed.Date.String())
		}
	}
}

// readStandings gives the day an index's standings, if the deployment's version has any.
func (d *Day) readStandings(ctx context.Context, cluster *connect.Cluster, index string) error {
	number, _, err := feed.DeploymentVersion(ctx, cluster)
	if err != nil || !number.Has(version.Doubts) {
		return err
	}
	return read[schemas.Standing](ctx, cluster, core.Standings, index, d)
}

// printReasons says why a close is not firm, and whether it follows closes that are not.
func (d *Day) printReasons(w *strings.Builder, closed *schemas.Close) {
	if closed.Status != schemas.StatusClosing {
		fmt.Fprintf(w, "This close is %s.\n", closed.Status)
		for _, reason := range d.reasons[closed.Index] {
			fmt.Fprintf(w, "    %s (%s, since %s)\n", terminal.Text(reason.Text), terminal.Text(reason.Kind), reason.Since.UTC().Format(time.RFC3339))
		}
		if len(d.reasons[closed.Index]) == 0 {
			w.WriteString("    The topic standings does not have its reasons: see the topic rejects, or `divisor explain --data`.\n")
		}
	}
	if earlier := d.earlierIndicative[closed.Index]; len(earlier) > 0 {
		fmt.Fprintf(w, "It builds on closes that are indicative, and a correction of those may restate it: %s.\n", strings.Join(earlier, ", "))
	}
}
