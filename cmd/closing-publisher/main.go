// Command closing-publisher publishes closes, portfolios and the daily files.
package main

import (
	"context"
	"fmt"
	"log/slog"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/publish/daily/bucket"
	"github.com/divisor-index/divisor/internal/publish/daily/follow"
	"github.com/divisor-index/divisor/internal/stream/service"
	"github.com/divisor-index/divisor/stages/closingpublisher"
)

func main() {
	var flags struct {
		Files string `env:"DIVISOR_FILES" placeholder:"PLACE" help:"Write the daily files to this folder or s3://bucket/prefix?region=REGION."`
	}
	service.Stage{
		Core:  closingpublisher.Stage,
		Flags: &flags,
		Beside: func(ctx context.Context, cluster *connect.Cluster, log *slog.Logger, heldUp func(error)) error {
			if flags.Files == "" {
				return nil
			}
			store, err := bucket.Open(ctx, flags.Files)
			if err != nil {
				return fmt.Errorf("--files: %w", err)
			}
			follow.Run(ctx, cluster, store, log, heldUp)
			return nil
		},
	}.Main()
}
