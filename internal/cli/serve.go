package cli

import (
	"context"
	"fmt"
	"os"

	"github.com/divisor-index/divisor/internal/kafka/connect"
	"github.com/divisor-index/divisor/internal/publish/board"
)

type serveCommand struct {
	Board      board.Settings   `embed:""`
	Connection connect.Settings `embed:""`
}

func (serveCommand) Help() string {
	return `It only reads, waits for topics that do not exist, and describes its API at /openapi.json. Example:

    divisor serve --brokers localhost:9092`
}

func (c *serveCommand) Run(ctx context.Context) error {
	page, err := board.Listen(c.Board)
	if err != nil {
		return err
	}
	defer page.Close()
	cluster, err := c.Connection.Open(ctx)
	if err != nil {
		return err
	}
	return page.Serve(ctx, cluster, board.Clock{}, func(missing error) {
		fmt.Println("The board is at", page.URL())
		if missing != nil {
			fmt.Fprintln(os.Stderr, "waiting for the topics:", missing)
		}
	})
}
