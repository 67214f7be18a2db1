package board

import (
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
	"github.com/divisor-index/divisor/schemas"
)

// standingView is an index's latest record on the topic standings.
type standingView struct {
	State            string                `json:"state"`
	Since            time.Time             `json:"since"`
	Reasons          []reasonView          `json:"reasons"`
	IndicativeCloses []indicativeCloseView `json:"indicative_closes"`
}

type reasonView struct {
	Kind  string    `json:"kind"`
	Since time.Time `json:"since"`
	Text  string    `json:"text"`
}

type indicativeCloseView struct {
	Date    calendar.Date `json:"date"`
	Reasons []reasonView  `json:"reasons"`
}

func (s *store) addStanding(standing *schemas.Standing) {
	view := &standingView{State: standing.State, Since: standing.Since.UTC(), Reasons: viewReasons(standing.Reasons), IndicativeCloses: []indicativeCloseView{}}
	for _, closed := range standing.IndicativeCloses {
		view.IndicativeCloses = append(view.IndicativeCloses, indicativeCloseView{Date: closed.Date, Reasons: viewReasons(closed.Reasons)})
	}
	s.index(standing.Family, standing.Index).standing = view
}

func viewReasons(reasons []schemas.Reason) []reasonView {
	views := []reasonView{}
	for _, reason := range reasons {
		views = append(views, reasonView{Kind: reason.Kind, Since: reason.Since.UTC(), Text: reason.Text})
	}
	return views
}

// needsAttention reports whether the index is not firm, or has a close that waits for an operator. The view may be nil.
func (v *standingView) needsAttention() bool {
	return v != nil && (v.State != schemas.StandingFirm && !v.isRetired() || len(v.IndicativeCloses) > 0)
}

// isRetired reports whether the index's family has ended. The view may be nil.
func (v *standingView) isRetired() bool { return v != nil && v.State == schemas.StandingRetired }
