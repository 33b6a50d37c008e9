// Package graph runs flowgraphs: blocks on a goroutine each, joined by typed,
// bounded queues. It knows nothing of radios or NFC.
//
// A block is a pointer to a struct with a Run method. Its exported fields of
// type [In], [Ins] and [Out] are its ports, those of type [Counter] its
// statistics, and those with a `yaml` tag its settings. Build a graph in Go
// with [Graph.Add] and [Connect], or from a file with [Loader.Load].
//
// Items that embed [Shared] come from a [Pool] and go back to it when their
// last reader is done, so fan-out copies nothing. Readers must not change an
// item, and call Retain to keep one past their turn.
package graph
