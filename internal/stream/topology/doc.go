// Package topology is the table of a deployment's topics and stages, and what follows from it: how each topic is
// created, what a check demands of it, and which account may use it.
//
// topics.go and stages.go hold the table. Code that needs a list of topics or stages derives it from there. Files that
// cannot, such as the chart's values and the manual, are held to the table by tests.
package topology
