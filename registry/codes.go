package registry

// A Code names a kind of page or of logged change. Stored codes never change
// their meaning. Those up to 1000 are the engine's, and each module owns a run
// of twenty.
type Code uint16

// The space module.
const (
	MapPage      Code = 1
	FormatMap    Code = 2
	SetPageClass Code = 3
	SetPageCount Code = 4
	SetCounter   Code = 5
)

// The tuples module.
const (
	HeapPage       Code = 20
	FormatHeapPage Code = 21
	InsertTuple    Code = 22
	UpdateTuple    Code = 23
	RestoreTuple   Code = 24
	RemoveTuple    Code = 25
	TrimTuple      Code = 26
)

// The blink module.
const (
	TreePage     Code = 40
	FormatNode   Code = 41
	CutNode      Code = 42
	LinkChild    Code = 43
	UnlinkChild  Code = 44
	InsertEntry  Code = 45
	MarkEntry    Code = 46
	RestoreEntry Code = 47
	RemoveEntry  Code = 48
)
