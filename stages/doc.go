// Package stages holds one package for each stage's core, and the tests that run all five together.
//
// The files in testdata are those tests as text: each story sends records line by line, and says what must be published.
// testdata/README.md explains the words.
package stages
