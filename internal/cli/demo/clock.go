package demo

import (
	"context"
	"sync"
	"time"

	"github.com/divisor-index/divisor/internal/index/calendar"
)

// Clock paces a feed.
type Clock interface {
	Now() calendar.Instant
	// Wait returns once Now has reached a time.
	Wait(ctx context.Context, until calendar.Instant) error
}

// WallClock is the real time.
type WallClock struct{}

// Now implements Clock.
func (WallClock) Now() calendar.Instant { return calendar.InstantOf(time.Now()) }

// Wait implements Clock. It looks at the clock again each minute, since the host may have slept.
func (c WallClock) Wait(ctx context.Context, until calendar.Instant) error {
	for c.Now() < until && ctx.Err() == nil {
		sleep(ctx, min(time.Until(until.Time()), time.Minute))
	}
	return ctx.Err()
}

// sleep takes at least long enough for trades to go out in batches.
func sleep(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(max(d, 20*time.Millisecond)):
	}
}

// fastClock stands still until its first Wait has called begin, then runs fast, and skips the nights.
type fastClock struct {
	speed int64
	begin func(context.Context) error

	lock  sync.Mutex
	shown calendar.Instant // at the real time since
	since time.Time
}

func (c *fastClock) Now() calendar.Instant {
	c.lock.Lock()
	defer c.lock.Unlock()
	if c.since.IsZero() {
		return c.shown
	}
	return c.shown.Add(time.Since(c.since) * time.Duration(c.speed))
}

func (c *fastClock) set(to calendar.Instant) {
	c.lock.Lock()
	defer c.lock.Unlock()
	c.shown, c.since = to, time.Now()
}

func (c *fastClock) Wait(ctx context.Context, until calendar.Instant) error {
	const night, interlude = time.Hour, 5 * time.Second
	if begin := c.begin; begin != nil {
		c.begin = nil
		if err := begin(ctx); err != nil {
			return err
		}
		c.set(c.Now())
	}
	if until > c.Now().Add(night) {
		sleep(ctx, interlude)
		c.set(max(c.Now(), until.Add(-time.Second*time.Duration(c.speed))))
	}
	for c.Now() < until && ctx.Err() == nil {
		sleep(ctx, until.Time().Sub(c.Now().Time())/time.Duration(c.speed))
	}
	return ctx.Err()
}
