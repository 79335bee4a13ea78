// Package crash tests, from SQL down, what is left after a fault.
//
// Its simulator runs clients against a store on the in-memory file system. Before
// a random choice of I/O operations it copies the disk as a power cut or a kill
// would leave it, along with what each client had been promised by then. The
// store runs on, so one run yields many crashes. Each copy is then restarted,
// itself under crashes, and compared with the promises; one is worked on further.
//
// The other tests put a store through one fault each. docs/durability.md says
// what must come of them.
package crash
