package e2e_test

import (
	"log"
	"testing"

	"github.com/divisor-index/divisor/internal/testing/e2e"
)

func TestMain(m *testing.M) {
	m.Run()
	if err := e2e.RemoveBinaries(); err != nil {
		log.Print(err)
	}
}
