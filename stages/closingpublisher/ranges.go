package closingpublisher

import "github.com/divisor-index/divisor/internal/stream/message"

// restateRanges takes a correction's opens, highs and lows. The closes that follow them are then published again.
func (p *publisher) restateRanges(batch *message.Batch) {
	for _, restated := range batch.Ranges {
		index := p.byCode[restated.Index]
		if index == nil {
			continue
		}
		day := dayOf(index, batch)
		if day.Open == restated.Open && day.High == restated.High && day.Low == restated.Low {
			continue
		}
		day.Open = restated.Open
		day.High = restated.High
		day.Low = restated.Low
		day.Digest = 0
	}
}
