package review

import (
	"iter"
	"slices"
)

// backlog reads a series once, and keeps its rows until they are dropped, so that reviews whose windows overlap share them.
type backlog[T any] struct {
	pull func() (T, error, bool)
	stop func()
	rows []T
}

func newBacklog[T any](series iter.Seq2[T, error]) *backlog[T] {
	b := &backlog[T]{}
	b.pull, b.stop = iter.Pull2(series)
	return b
}

// all gives the rows that are kept, and then reads on for as long as it is asked to.
func (b *backlog[T]) all(yield func(T, error) bool) {
	for i := 0; ; i++ {
		if i == len(b.rows) {
			row, err, more := b.pull()
			if err != nil {
				yield(row, err)
			}
			if err != nil || !more {
				return
			}
			b.rows = append(b.rows, row)
		}
		if !yield(b.rows[i], nil) {
			return
		}
	}
}

// dropWhile forgets the first rows, for as long as they are past.
func (b *backlog[T]) dropWhile(past func(*T) bool) {
	count := 0
	for count < len(b.rows) && past(&b.rows[count]) {
		count++
	}
	b.rows = slices.Delete(b.rows, 0, count)
}
