// Package contract has only tests. They look at the engine from outside, as feeds and vendors do: through the AsyncAPI
// document, through clients that we did not write, and through the daily files.
package contract
